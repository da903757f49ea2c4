/** The settings that SQL follows. */
import type { Conf } from "../../shared/protocol/conf.ts";
import { fail, unsupported } from "./errors.ts";
import type { Settings } from "./settings.ts";
import { zoneOf } from "./time/zones.ts";

/** Settings that change Spark's answers, and the one value of each that Kindling has. */
const FIXED: Readonly<Record<string, string>> = {
  "spark.sql.ansi.doubleQuotedIdentifiers": "false",
  "spark.sql.decimalOperations.allowPrecisionLoss": "true",
  "spark.sql.function.concatBinaryAsString": "false",
  "spark.sql.function.eltOutputAsString": "false",
  "spark.sql.groupByOrdinal": "true",
  "spark.sql.orderByOrdinal": "true",
  "spark.sql.legacy.ctePrecedencePolicy": "corrected",
  "spark.sql.legacy.timeParserPolicy": "corrected",
  "spark.sql.parser.escapedStringLiterals": "false",
  "spark.sql.parser.quotedRegexColumnNames": "false",
  "spark.sql.storeAssignmentPolicy": "ansi",
  "spark.sql.timestampType": "timestamp_ltz",
};

const SIZE_OF_NULL = "spark.sql.legacy.sizeOfNull";

/** It fails for a setting that is not valid, or that would be ignored although it changes answers. */
export function settingsOf(conf: Conf): Settings {
  for (const [key, value] of Object.entries(conf.values)) {
    const only = FIXED[key] ?? (key.startsWith("spark.sql.legacy.") ? "false" : undefined);
    if (only !== undefined && key.startsWith("spark.") && key !== SIZE_OF_NULL && String(value).toLowerCase() !== only)
      unsupported(`${key}=${value}`);
  }
  const policy = conf.text("spark.sql.mapKeyDedupPolicy")?.toUpperCase() ?? "EXCEPTION";
  if (policy !== "EXCEPTION" && policy !== "LAST_WIN")
    fail("INVALID_CONF_VALUE", "spark.sql.mapKeyDedupPolicy must be EXCEPTION or LAST_WIN.");
  const timeZone = conf.text("spark.sql.session.timeZone") ?? "UTC";
  zoneOf(timeZone);
  const ansi = conf.flag("spark.sql.ansi.enabled") ?? true;
  return {
    ansi,
    sizeOfNull: (conf.flag(SIZE_OF_NULL) ?? true) && !ansi ? -1 : null,
    isCaseSensitive: conf.flag("spark.sql.caseSensitive") ?? false,
    lastKeyWins: policy === "LAST_WIN",
    ignoreNullFields: conf.flag("spark.sql.jsonGenerator.ignoreNullFields") ?? true,
    columnNameOfCorruptRecord: conf.text("spark.sql.columnNameOfCorruptRecord") ?? "_corrupt_record",
    now: 1000n * BigInt(Date.now()),
    timeZone,
  };
}
