import type { Conf } from "../../../shared/protocol/conf.ts";

/** The settings that affect what an expression means. They are fixed for a query, and are sent to its tasks. */
export interface Settings {
  readonly ansi: boolean;
  readonly timeZone: string;
  /** When the query began, in microseconds since 1970. */
  readonly now: bigint;
  readonly isCaseSensitive: boolean;
  /** If true, the later of two equal keys in a map wins. Otherwise a repeated key is an error. */
  readonly lastKeyWins: boolean;
  /** What `size` gives for NULL. */
  readonly sizeOfNull: -1 | null;
  /** Whether JSON that is written leaves out NULL fields, unless an option says otherwise. */
  readonly ignoreNullFields: boolean;
  /** The column that holds a malformed CSV or JSON record, unless an option names another. */
  readonly columnNameOfCorruptRecord: string;
  /** The partition that the statement computes. It is set only in a task. */
  readonly partition?: number;
}

export const foldCase = ({ isCaseSensitive }: Settings, name: string): string =>
  isCaseSensitive ? name : name.toLowerCase();

/** Reads the settings that SQL follows. Their values have already been checked; see shared/settings. */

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
