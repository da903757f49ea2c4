/** The settings that SQL follows. They have been checked by then; see shared/settings. */
import type { Conf } from "../../shared/protocol/conf.ts";
import type { Settings } from "./settings.ts";

export function settingsOf(conf: Conf): Settings {
  const ansi = conf.flag("spark.sql.ansi.enabled") ?? true;
  return {
    ansi,
    sizeOfNull: (conf.flag("spark.sql.legacy.sizeOfNull") ?? true) && !ansi ? -1 : null,
    isCaseSensitive: conf.flag("spark.sql.caseSensitive") ?? false,
    lastKeyWins: conf.text("spark.sql.mapKeyDedupPolicy")?.toUpperCase() === "LAST_WIN",
    ignoreNullFields: conf.flag("spark.sql.jsonGenerator.ignoreNullFields") ?? true,
    columnNameOfCorruptRecord: conf.text("spark.sql.columnNameOfCorruptRecord") ?? "_corrupt_record",
    now: 1000n * BigInt(Date.now()),
    timeZone: conf.text("spark.sql.session.timeZone") ?? "UTC",
  };
}
