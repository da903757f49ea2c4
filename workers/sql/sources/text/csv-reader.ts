import { isAscii, isUtf8 } from "node:buffer";
import { shortened } from "../../../../shared/redaction/redactor.ts";
import { notText } from "../../../rdd/files/encodings.ts";
import { stringSql } from "../../duckdb/sql-types.ts";
import { attempt, fail } from "../../errors.ts";
import { fieldReader } from "../../functions/formats/csv-values.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import type { Field } from "../../types/data-type.ts";
import type { Convert, Value } from "../../types/value.ts";
import { countOf } from "../options.ts";
import { decodingOf } from "./blocks.ts";
import { CsvScanner, certainStart, fromBytes, type Marks, marksOf } from "./csv-syntax.ts";
import { inWindows, misfit, type RecordReader, type RowSink } from "./records.ts";

/** The option in which the driver passes on the header that every file must have, as JSON. */
export const EXPECTED_HEADER = "$header";
/** Excel's way to name the separator, in a line before all others. */
export const SEPARATOR_LINE = /^"?sep=(.)"?(\r\n?|\n)/;

/** A scanner at the first line that `skipRows` leaves. */
export function scannerAfterTitle(text: string, options: Options): CsvScanner {
  const scanner = new CsvScanner(text, marksOf(options), SEPARATOR_LINE.exec(text)?.[0].length);
  for (let left = countOf(options, "skiprows"); left > 0 && !scanner.isDone; left--) scanner.skipLine();
  return scanner;
}

export class CsvReader implements RecordReader {
  readonly canSplit: boolean;
  readonly native: RecordReader["native"];
  readonly #location: string;
  readonly #fields: readonly Field[];
  readonly #options: Options;
  readonly #marks: Marks;
  readonly #readers: readonly Convert<string>[];
  /** In a file whose lines end with CRLF, so do those inside its fields. */
  #hasCrlf = false;

  constructor(location: string, fields: readonly Field[], options: Options, settings: Settings) {
    this.#location = location;
    this.#fields = fields;
    this.#options = options;
    this.#marks = marksOf(options);
    this.#readers = fields.map(({ type }) => fieldReader(type, options, settings));
    this.canSplit = !flagOf(options, "multiline");
    const { trimsStart, trimsEnd, separator, quote } = this.#marks;
    // With one column, DuckDB takes a blank line for a NULL.
    const isPlain = fields.length > 1 && /^[^ ]$/.test(separator) && quote !== "" && !options.has("emptyvalue");
    this.native =
      isPlain && !trimsStart && !trimsEnd
        ? {
            fields: this.#readers.map((read) => ({ read, textSql: String })),
            select: (...args) => this.#select(...args),
          }
        : undefined;
  }

  start(head: Buffer, isWhole: boolean): number | undefined {
    return inWindows(head, 0, isWhole, (text, isAll) => {
      const scanner = scannerAfterTitle(text, this.#options);
      const start = scanner.at;
      let first = scanner.record();
      while (!first && !scanner.isDone) first = scanner.record();
      if (scanner.sawEnd && !isAll) return undefined;
      this.#hasCrlf = text.startsWith("\r\n", scanner.end);
      if (!isUtf8(head.subarray(0, scanner.at))) {
        const location = this.#location;
        throw notText(decodingOf({ location }, this.#options), "utf-8");
      }
      if (!flagOf(this.#options, "header")) return start;
      if (first) this.#checkHeader(first.map((name) => fromBytes(name ?? "")));
      return scanner.at;
    });
  }

  next(bytes: Buffer, from: number, isWhole: boolean): number | undefined {
    return inWindows(bytes, from, isWhole, (text, isAll) => certainStart(text, isAll, this.#marks));
  }

  read(block: Buffer, sink: RowSink): void {
    const scanner = new CsvScanner(block.toString("latin1"), this.#marks);
    const fields = this.#fields;
    const [nullText = "", emptyText = ""] = [this.#options.get("nullvalue"), this.#options.get("emptyvalue")];
    const decode = isAscii(block) ? String : fromBytes;
    while (!scanner.isDone) {
      const texts = scanner.record();
      if (!texts) continue;
      // Spreadsheets end rows with empty fields, and nothing is lost with those.
      const fits =
        texts.length === fields.length || (texts.length > fields.length && !texts.slice(fields.length).some(Boolean));
      let problem = scanner.isBroken
        ? `a quote is never closed; if quotes are only text here, set the option quote to ''${this.canSplit ? ", and for very long fields with line breaks multiLine to true" : ""}`
        : fits
          ? undefined
          : `it has ${texts.length} fields, and the schema ${fields.length}`;
      const row = this.#readers.map((read, place): Value => {
        const raw = texts[place] ?? null;
        const text = raw === null ? nullText : decode(this.#hasCrlf ? raw.replaceAll("\r\n", "\n") : raw) || emptyText;
        if (text === nullText) return null;
        const value = attempt(() => read(text));
        if (value === undefined) problem ??= misfit(fields[place] as Field, text);
        return value ?? null;
      });
      sink(row, problem, scanner.start, scanner.end);
    }
  }

  #checkHeader(names: readonly string[]): void {
    const given = this.#options.get(EXPECTED_HEADER);
    const expected = given === undefined ? names : (JSON.parse(given) as string[]);
    const keyOf = (list: readonly string[]): string =>
      list
        .map((name) => name.trim().toLowerCase())
        .join()
        .replace(/,+$/, "");
    if (keyOf(names) === keyOf(expected)) return;
    fail(
      "FAILED_READ_FILE.CSV_HEADER_MISMATCH",
      `${this.#location} has the columns ${shortened(names.join(", "), 500)}, and the schema ${shortened(expected.join(", "), 500)}. Read it on its own, or set the option enforceSchema to true to take columns by position.`,
    );
  }

  #select(block: Buffer, pathSql: string): string | undefined {
    const { separator, quote, escape: escapeMark, comment } = this.#marks;
    const nullText = this.#options.get("nullvalue") ?? "";
    const beginsLine = (text: string): boolean =>
      block.toString("latin1", 0, text.length) === text || block.includes(`\n${text}`) || block.includes(`\r${text}`);
    const hasQuotes = block.includes(quote);
    // DuckDB skips a space before a quote, and a byte order mark.
    const hasSpacedQuote =
      hasQuotes && block.includes(` ${quote}`) && (block.includes(`${separator} ${quote}`) || beginsLine(` ${quote}`));
    if (hasSpacedQuote || (comment !== "" && beginsLine(comment)) || block[0] === 0xef || block.includes(0))
      return undefined;
    const names = this.#fields.map((_, place) => `t${place}`);
    const items = names.map((name) => {
      const text = this.#hasCrlf && hasQuotes ? `replace(${name}, chr(13) || chr(10), chr(10))` : name;
      return nullText === "" ? text : `nullif(${text}, ${stringSql(nullText)})`;
    });
    const dialect = [
      `delim = ${stringSql(fromBytes(separator))}, quote = ${stringSql(quote)}`,
      `escape = ${stringSql(escapeMark !== "" && block.includes(escapeMark) ? escapeMark : quote)}`,
      `allow_quoted_nulls = ${nullText === ""}, header = false, auto_detect = false, strict_mode = true, comment = ''`,
      `hive_partitioning = false, max_line_size = 1000000, buffer_size = 4000000`,
    ];
    return `SELECT ${items} FROM read_csv(${pathSql}, columns = {${names.map((name) => `${name}: 'VARCHAR'`)}}, ${dialect})`;
  }
}
