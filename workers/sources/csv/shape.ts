/** Reads the first lines of a CSV file, to name its columns and to notice options that do not fit the file. */

import { excerpt, fail } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import { foldCase, type Settings } from "../../sql/common/settings.ts";
import type { Texts } from "../../sql/functions/formats/csv-syntax.ts";
import type { Head } from "../records/head.ts";
import { fromBytes } from "../records/records.ts";
import { scannerAfterTitle } from "./record-starts.ts";

const RECORDS_SAMPLED = 50;
const OTHER_SEPARATORS = { ";": "semicolons", "\t": "tabs", "|": "bars" };

export function firstRecords({ text }: Head, options: Options): Texts[] {
  const scanner: ReturnType<typeof scannerAfterTitle> = scannerAfterTitle(text, options);
  const records: Texts[] = [];
  while (!scanner.isDone && records.length < RECORDS_SAMPLED) {
    const record = scanner.record();
    if (record) records.push(record.map((field) => field && fromBytes(field)));
  }
  return records;
}

/** Returns the number of fields that most records have, or 0 if no number is common enough. */
function usualWidth(records: readonly Texts[]): number {
  const width = records[records.length >> 1]?.length ?? 0;
  return records.filter(({ length }) => length === width).length >= 0.6 * records.length ? width : 0;
}

function checkSeparator(head: Head, options: Options, width: number | undefined): void {
  const byComma = firstRecords(head, options);
  const isDecimal = (record: Texts): boolean =>
    record.every((field, index) => index === 0 || (/^\d/.test(field ?? "") && /\d$/.test(record[index - 1] ?? "")));
  for (const [sep, name] of Object.entries(OTHER_SEPARATORS)) {
    const found = usualWidth(firstRecords(head, new Map([...options, ["sep", sep]])));
    const fitsComma = width === undefined ? (byComma[0]?.length ?? 0) > 1 : byComma[0]?.length === width;
    if (found < 2 || (width !== undefined && found < width) || (fitsComma && !byComma.every(isDecimal))) continue;
    if (fitsComma && !byComma[0]?.some((field) => field?.includes(sep))) continue;
    if (fitsComma && width !== undefined && found !== width) continue;
    fail(
      "FAILED_READ_FILE.CSV_SEPARATOR",
      `${head.location} seems to be separated by ${name}. Set the option sep to '${sep.replace("\t", "\\t")}', or to ',' if it is not.`,
    );
  }
}

function checkTitle(head: Head, options: Options, width: number | undefined): void {
  const records = firstRecords(head, options);
  const filled = (record: Texts | undefined): number => record?.filter(Boolean).length ?? 0;
  const rows = records.findIndex((record) => filled(record) > 1);
  const first = records[0];
  const next = records[rows];
  if (!first || !next || rows < 1 || (first.length === width && !flagOf(options, "header"))) return;
  // A title as wide as the table is told from a short row by the header that follows it.
  const isHeader = next.every((field) => field && !/^[\d\s.,+-]+$/.test(field));
  const isTitle = first.length === 1 ? usualWidth(records.slice(rows)) > 1 : isHeader && flagOf(options, "header");
  if (!isTitle || (width !== undefined && !flagOf(options, "header"))) return;
  const scanner = scannerAfterTitle(head.text, options);
  let lines = 0;
  while (filled(scanner.record()) <= 1) lines++;
  fail(
    "FAILED_READ_FILE.CSV_TITLE",
    `${head.location} begins with ${excerpt(first.find(Boolean) ?? "")}, which looks like a title above the table. Set the option skipRows to ${lines}, or to 0 if it is not.`,
  );
}

/**
 * Refuses a file that seems to have another separator, or a title. `width` is the number of columns in the user's
 * schema, if there is one. Setting an option, even to its default, shows that the user has looked, and turns its check
 * off.
 */
export function checkShape(head: Head, options: Options, width: number | undefined): void {
  if (width === 1) return;
  if (!options.has("sep")) checkSeparator(head, options, width);
  if (!options.has("skiprows")) checkTitle(head, options, width);
}

/**
 * Names the columns as Spark does: a missing name becomes `_c0` or the like, and a duplicate gets its index as a
 * suffix.
 */
export function columnNamesOf(first: Texts, options: Options, settings: Settings): string[] {
  const given = first.map((name) => (flagOf(options, "header") && name !== options.get("nullvalue") && name) || "");
  const counts = Map.groupBy(given, (name) => foldCase(settings, name));
  return given.map((name, index) => {
    if (name === "") return `_c${index}`;
    const isDuplicate = (counts.get(foldCase(settings, name))?.length ?? 0) > 1;
    return isDuplicate ? `${name}${index}` : name;
  });
}
