/** Finds where the records of a CSV file begin. The strings here have one character for each byte of UTF-8. */

import type { Options } from "../../sql/common/options.ts";
import { countOf } from "../../sql/common/options.ts";
import { type Marks, marksOf } from "../../sql/functions/formats/csv-marks.ts";
import { CsvScanner } from "../../sql/functions/formats/csv-syntax.ts";
import { asBytes, nextLine } from "../records/records.ts";

/** Excel names the separator in a line such as `sep=;`, which comes before all others. */
export const SEPARATOR_LINE = /^"?sep=(.)"?(\r\n?|\n)/;

export function byteMarksOf(options: Options): Marks {
  const marks = marksOf(options);
  return { ...marks, separator: asBytes(marks.separator), lineEnd: marks.lineEnd && asBytes(marks.lineEnd) };
}

/** Returns a scanner that is positioned after the lines that `skipRows` skips. */
export function scannerAfterTitle(text: string, options: Options): CsvScanner {
  const scanner = new CsvScanner(text, byteMarksOf(options), SEPARATOR_LINE.exec(text)?.[0].length);
  for (let left = countOf(options, "skiprows"); left > 0 && !scanner.isDone; left--) scanner.skipLine();
  return scanner;
}

/**
 * Returns an offset at which a record begins, whatever came before the text. The first line break is either between
 * records or inside a quoted field. A scanner follows each case until the two meet, so nothing is guessed.
 */
export function findRecordStart(text: string, isWhole: boolean, marks: Marks): number | undefined {
  const line = nextLine(text, isWhole, marks.lineEnd);
  if (line === undefined || marks.quote === "" || marks.longestSpan === 0) return line;
  const outside = new CsvScanner(text, marks, line);
  const inside = new CsvScanner(text, marks, line);
  if (inside.leaveQuotes()) while (outside.at !== inside.at) (outside.at < inside.at ? outside : inside).record();
  return !isWhole && (outside.sawEnd || inside.sawEnd) ? undefined : outside.at;
}

/**
 * Whether a record that spans lines could equally be several rows with two stray quotes. That needs most lines after
 * the first to have the table's width. In a table of one column, a line's width is no evidence.
 */
export function swallowsRows(record: string, width: number, marks: Marks): boolean {
  const [first = "", ...others] = record.split(marks.lineEnd ?? /[\r\n]/).filter(Boolean);
  const rows = others.map((line) => new CsvScanner(line, marks).record()).filter((texts) => texts?.length === width);
  if (width < 2 || rows.length <= others.length / 2) return false;
  if (rows.length > 1) return true;
  // One line may have that width by chance, as an address does. A row also has a number where the first line begins with one.
  const firstTexts = first.split(marks.separator);
  const isNumber = (text: string | null | undefined): boolean => /^[\d.+-]*$/.test(text ?? "");
  return firstTexts.length >= width && (!firstTexts[0] || !isNumber(firstTexts[0]) || isNumber(rows[0]?.[0]));
}
