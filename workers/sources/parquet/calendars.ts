/** Spark 2, and later ones in their LEGACY mode, count the days before October 1582 in the Julian calendar. */

import type { FileMetaData } from "hyparquet";
import type { Conf } from "../../../shared/protocol/conf.ts";
import type { Options } from "../../sql/common/options.ts";
import { invalidOption } from "../../sql/common/options.ts";
import { failureSql } from "../../sql/duckdb/errors.ts";
import type { StoredColumn } from "./columns.ts";
import { noteOf } from "./schema.ts";

const MODES = ["CORRECTED", "LEGACY", "EXCEPTION"] as const;
export type RebaseMode = (typeof MODES)[number];

const OPTIONS = ["datetimeRebaseMode", "int96RebaseMode"] as const;

/** The calendars that a file declares. A file that Spark did not write declares none, and then the options decide. */
export interface Calendars extends Partial<Record<(typeof OPTIONS)[number], RebaseMode>> {
  /** The time zone of the session that wrote the file. */
  readonly timeZone?: string | undefined;
}

export function calendarsOf(metadata: FileMetaData): Calendars {
  const version = noteOf(metadata, "org.apache.spark.version");
  if (version === undefined) return {};
  const modeOf = (since: string, note: string): RebaseMode =>
    version < since || metadata.key_value_metadata?.some(({ key }) => key === note) ? "LEGACY" : "CORRECTED";
  return {
    datetimeRebaseMode: modeOf("3.0.0", "org.apache.spark.legacyDateTime"),
    int96RebaseMode: modeOf("3.1.0", "org.apache.spark.legacyINT96"),
    timeZone: noteOf(metadata, "org.apache.spark.timeZone"),
  };
}

/** Resolves the two rebase options for the tasks, from the reader's options or else from the session's settings. */
export const rebaseOptions = (options: Options, conf: Conf): [string, RebaseMode][] =>
  OPTIONS.map((name) => {
    const given = options.get(name.toLowerCase()) ?? conf.text(`spark.sql.parquet.${name}InRead`) ?? "CORRECTED";
    const mode = MODES.find((one) => one === given.toUpperCase());
    return [name.toLowerCase(), mode ?? invalidOption(name, "CORRECTED, LEGACY or EXCEPTION", given)];
  });

const optionFor = ({ element }: StoredColumn): (typeof OPTIONS)[number] =>
  element.type === "INT96" ? "int96RebaseMode" : "datetimeRebaseMode";

export function rebaseModeOf(leaf: StoredColumn, calendars: Calendars, options: Options): RebaseMode {
  if (leaf.type.kind !== "date" && leaf.type.kind !== "timestamp") return "CORRECTED";
  const name = optionFor(leaf);
  return calendars[name] ?? (options.get(name.toLowerCase()) as RebaseMode);
}

const GREGORIAN_START = "DATE '1582-10-15'";
const ANCIENT = "INCONSISTENT_BEHAVIOR_CROSS_VERSION.READ_ANCIENT_DATETIME";

/**
 * Returns the SQL for the number of days from `day` to the day whose Gregorian year, month and day are those that `day`
 * has in the Julian calendar.
 */
function daysAheadSql(day: string): string {
  const year = `floor((4 * CAST(${day} - DATE '1970-01-01' AS DOUBLE) + ${4 * 719_470 + 3}) / 1461)`;
  return `CAST(2 - floor(${year} / 100) + floor(${year} / 400) AS INTEGER)`;
}

/** Returns the SQL that rebases a date or a timestamp to the Gregorian calendar. */
export function rebasedSql(value: string, leaf: StoredColumn, mode: RebaseMode, timeZone: string): string {
  if (mode === "CORRECTED") return value;
  const isDate = leaf.type.kind === "date";
  const before = (limit: string, sql: string): string => `CASE WHEN ${value} < ${limit} THEN ${sql} ELSE ${value} END`;
  if (mode === "EXCEPTION") {
    const what = isDate ? "a date before 1582-10-15" : "a timestamp before 1900";
    const advice = `Set the option ${optionFor(leaf)} to LEGACY if Spark 2 or Hive wrote it, and else to CORRECTED.`;
    const failure = failureSql(ANCIENT, `A Parquet file has ${what}, and does not say in which calendar. ${advice}`);
    return before(isDate ? GREGORIAN_START : "TIMESTAMP '1900-01-01'", failure);
  }
  if (isDate) return before(GREGORIAN_START, `${value} + ${daysAheadSql(value)}`);
  if (/^((Etc\/)?(UTC|GMT)|Z|\+00:00)$/.test(timeZone))
    return before(GREGORIAN_START, `${value} + to_days(${daysAheadSql(`CAST(${value} AS DATE)`)})`);
  // Before 1900, the offsets of Java's old calendar are not those of the time zone database.
  const message =
    "A Parquet file in the calendar of Spark 2 has a timestamp before 1900, which Kindling converts only in UTC.";
  return before("TIMESTAMP '1900-01-01'", failureSql(ANCIENT, message));
}
