/** Builds the SELECT by which DuckDB splits a block of CSV into fields, if it would split them as `CsvScanner` does. */
import type { Options } from "../../sql/common/options.ts";
import { stringSql } from "../../sql/dialect/sql-types.ts";
import type { Marks } from "../../sql/functions/formats/csv-marks.ts";
import { limitsOf } from "../../sql/functions/formats/csv-values.ts";
import { fromBytes, hasUsualLines, isLineBreak } from "../records/records.ts";

/** What the reader knows about a file. The strings here have one character for each byte of UTF-8. */
export interface CsvLayout {
  readonly width: number;
  /** The indexes of the string columns. */
  readonly stringOrdinals: readonly number[];
  readonly marks: Marks;
  readonly options: Options;
  /** Whether to refuse a quoted field that spans lines which look like rows. */
  readonly checksSpans: boolean;
  header: string | undefined;
  /** A line break in a field is read as LF, whichever the file's lines end with. */
  lineBreak: string;
}

/** Whether DuckDB can read this layout. It needs two columns, since with one DuckDB takes a blank line for a NULL. */
export function isPlainCsv({ width, marks, options }: CsvLayout): boolean {
  const { separator, quote, trimsStart, trimsEnd } = marks;
  const isUsual = /^[^ ]$/.test(separator) && quote !== "" && !trimsStart && !trimsEnd && !options.has("emptyvalue");
  return isUsual && width > 1 && width <= limitsOf(options).mostFields;
}

/** Whether `text` starts a line of the block. With `fillsLine`, it must be the whole line. */
function beginsLine(block: Buffer, text: string, { fillsLine = false } = {}): boolean {
  const bytes = Buffer.from(text, "latin1");
  const isEdge = (at: number): boolean => isLineBreak(block[at] ?? 0x0a);
  for (let at = block.indexOf(bytes); at >= 0; at = block.indexOf(bytes, at + 1)) {
    const isAfterMark = fillsLine && block[at - 1] === 0xbf;
    if ((isEdge(at - 1) || isAfterMark) && (!fillsLine || isEdge(at + bytes.length))) return true;
  }
  return false;
}

function needsScanner(block: Buffer, { marks, header }: CsvLayout, hasQuotes: boolean): boolean {
  const { separator, quote, comment, lineEnd } = marks;
  // DuckDB skips a space before a quote, and a byte order mark.
  const hasSpacedQuote =
    hasQuotes &&
    block.includes(` ${quote}`) &&
    (block.includes(`${separator} ${quote}`) || beginsLine(block, ` ${quote}`));
  if (hasSpacedQuote || block[0] === 0xef || block.includes(0) || !hasUsualLines(block, lineEnd)) return true;
  return (
    (comment !== "" && beginsLine(block, comment)) ||
    (header !== undefined && beginsLine(block, header, { fillsLine: true }))
  );
}

/**
 * Returns a condition that finds the multi-line records which only the scanner can judge, because two of their lines
 * may be rows.
 */
function spanSql(names: readonly string[], block: Buffer, { width, stringOrdinals, marks }: CsvLayout): string {
  const breaks = block.includes(0x0d) ? ["chr(10)", "chr(13)"] : ["chr(10)"];
  const spans = (some: readonly string[]): string =>
    some.flatMap((name) => breaks.map((one) => `contains(${name}, ${one})`)).join(" OR ") || "false";
  if (marks.longestSpan === 0) return spans(names);
  const separator = stringSql(marks.separator);
  const record = `concat_ws(${separator}, ${names.map((name) => `coalesce(${name}, '')`)})`;
  const lines = `string_split(replace(${record}, chr(13), chr(10)), chr(10))`;
  const rows = `list_filter(${lines}, lambda line: len(string_split(line, ${separator})) >= ${width})`;
  // Only string columns are checked. In any other column, swallowed rows are not a valid value, so the block goes to
  // the scanner anyway.
  return `CASE WHEN ${spans(names.filter((_, index) => stringOrdinals.includes(index)))} THEN len(${rows}) > 1 END`;
}

export function csvSelect(block: Buffer, pathSql: string, layout: CsvLayout): string | undefined {
  const { width, marks, options, checksSpans, lineBreak } = layout;
  const { separator, quote, escape: escapeMark } = marks;
  const hasQuotes = block.includes(quote);
  if (needsScanner(block, layout, hasQuotes)) return undefined;
  const nullText = options.get("nullvalue") ?? "";
  const names = Array.from({ length: width }, (_, index) => `t${index}`);
  const items = names.map((name) => {
    const text = lineBreak !== "\n" && hasQuotes ? `replace(${name}, ${stringSql(lineBreak)}, chr(10))` : name;
    return nullText === "" ? text : `nullif(${text}, ${stringSql(nullText)})`;
  });
  const dialect = [
    `delim = ${stringSql(fromBytes(separator))}, quote = ${stringSql(quote)}`,
    `escape = ${stringSql(escapeMark !== "" && block.includes(escapeMark) ? escapeMark : quote)}`,
    `allow_quoted_nulls = ${nullText === ""}, header = false, auto_detect = false, strict_mode = true, comment = ''`,
    `hive_partitioning = false, max_line_size = 1000000, buffer_size = 4000000`,
  ];
  const { mostChars } = limitsOf(options);
  const doubts = [
    ...(hasQuotes && (checksSpans || marks.longestSpan === 0) ? [spanSql(names, block, layout)] : []),
    ...(mostChars < Infinity ? names.map((name) => `strlen(${name}) > ${mostChars}`) : []),
  ];
  const guard = doubts.length > 0 ? ` WHERE CASE WHEN ${doubts.join(" OR ")} THEN error('unsure') ELSE true END` : "";
  return `SELECT ${items} FROM read_csv(${pathSql}, columns = {${names.map((name) => `${name}: 'VARCHAR'`)}}, ${dialect})${guard}`;
}
