import { isAscii, isUtf8 } from "node:buffer";
import { shortened } from "../../../shared/redaction/redactor.ts";
import { notText } from "../../rdd/files/encodings.ts";
import { excerpt, fail } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import { flagOf } from "../../sql/common/options.ts";
import { foldCase, type Settings } from "../../sql/common/settings.ts";
import { CsvScanner, type Texts } from "../../sql/functions/formats/csv-syntax.ts";
import { rowReader } from "../../sql/functions/formats/csv-values.ts";
import type { Field } from "../../sql/types/data-type.ts";
import type { Value } from "../../sql/types/value.ts";
import { decodingOf } from "../records/blocks.ts";
import { OWN_FILES } from "../records/inspect.ts";
import {
  asBytes,
  describeMismatch,
  fromBytes,
  type RecordReader,
  type RowSink,
  searchInWindows,
} from "../records/records.ts";
import { type CsvLayout, csvSelect, isPlainCsv } from "./native.ts";
import { fileFieldReader } from "./numbers.ts";
import { byteMarksOf, findRecordStart, scannerAfterTitle, swallowsRows } from "./record-starts.ts";

/** The option in which the driver passes on the header that every file must have, as JSON. */
export const EXPECTED_HEADER = "$header";

const BYTE_ORDER_MARK = asBytes("\ufeff");

export class CsvReader implements RecordReader {
  readonly canSplit: boolean;
  readonly native: RecordReader["native"];
  readonly #location: string;
  readonly #settings: Settings;
  readonly #layout: CsvLayout;
  readonly #readRow: (texts: Texts) => Value[];
  #problem: string | undefined;

  constructor(location: string, fields: readonly Field[], options: Options, settings: Settings) {
    this.#location = location;
    this.#settings = settings;
    const checksSpans = !options.has("multiline") && !options.has(OWN_FILES);
    const marks = byteMarksOf(options);
    const stringOrdinals = fields.flatMap(({ type }, index) => (type.kind === "string" ? [index] : []));
    this.#layout = {
      width: fields.length,
      stringOrdinals,
      marks,
      options,
      checksSpans,
      header: undefined,
      lineBreak: "\n",
    };
    const readers = fields.map(({ type }) => fileFieldReader(type, options, settings));
    this.#readRow = rowReader(readers, options, (index, text) => {
      this.#problem ??= describeMismatch(fields[index] as Field, text);
    });
    this.canSplit = !flagOf(options, "multiline");
    this.native = isPlainCsv(this.#layout)
      ? {
          fields: readers.map((read) => ({ read, textSql: String })),
          select: (block, pathSql) => csvSelect(block, pathSql, this.#layout),
        }
      : undefined;
  }

  start(head: Buffer, isWhole: boolean): number | undefined {
    const layout = this.#layout;
    return searchInWindows(head, 0, isWhole, (text, isAll) => {
      const scanner = scannerAfterTitle(text, layout.options);
      const start = scanner.at;
      let first = scanner.record();
      while (!first && !scanner.isDone) first = scanner.record();
      if (scanner.sawEnd && !isAll) return undefined;
      layout.lineBreak = /^\r\n?/.exec(text.slice(scanner.end, scanner.at))?.[0] ?? "\n";
      if (!isUtf8(head.subarray(0, scanner.at)))
        throw notText(decodingOf({ location: this.#location }, layout.options), "utf-8");
      if (!first || !flagOf(layout.options, "header")) return start;
      layout.header = text.slice(scanner.start, scanner.end);
      if (scanner.spansLines) this.#checkSpan(layout.header);
      this.#checkHeader(first.map((name) => fromBytes(name ?? "")));
      return scanner.at;
    });
  }

  next(bytes: Buffer, from: number, isWhole: boolean): number | undefined {
    return searchInWindows(bytes, from, isWhole, (text, isAll) => findRecordStart(text, isAll, this.#layout.marks));
  }

  read(block: Buffer, sink: RowSink): void {
    const { marks, header, lineBreak } = this.#layout;
    const text = block.toString("latin1");
    const scanner = new CsvScanner(text, marks);
    const needsDecoding = !isAscii(block);
    // Files that were joined end to end each bring their header along.
    const headers = header !== undefined && text.includes(header) ? [header, BYTE_ORDER_MARK + header] : undefined;
    while (!scanner.isDone) {
      let texts = scanner.record();
      if (!texts || headers?.includes(text.slice(scanner.start, scanner.end))) continue;
      if (scanner.spansLines) {
        this.#checkSpan(text.slice(scanner.start, scanner.end));
        texts = texts.map((field) => field?.replaceAll(lineBreak, "\n") ?? null);
      }
      this.#problem = scanner.isBroken ? this.#unclosedQuote() : this.#wrongWidth(texts);
      const row = this.#readRow(needsDecoding ? texts.map((field) => field && fromBytes(field)) : texts);
      sink(row, this.#problem, scanner.start, scanner.end);
    }
  }

  #unclosedQuote(): string {
    const { longestSpan } = this.#layout.marks;
    const advice = `, and for ${longestSpan > 0 ? "very long " : ""}fields with line breaks multiLine to true`;
    return `a quote is never closed; if quotes are only text here, set the option quote to ''${this.canSplit ? advice : ""}`;
  }

  #wrongWidth(texts: Texts): string | undefined {
    const { width } = this.#layout;
    // Spreadsheets end rows with empty fields, and nothing is lost with those.
    const fits = texts.length === width || (texts.length > width && !texts.slice(width).some(Boolean));
    return fits ? undefined : `it has ${texts.length} fields, and the schema ${width}`;
  }

  #checkSpan(record: string): void {
    const { checksSpans, width, marks } = this.#layout;
    if (!checksSpans || !swallowsRows(record, width, marks)) return;
    fail(
      "FAILED_READ_FILE.CSV_SPANS_LINES",
      `${this.#location} has a quoted field over lines that look like rows: ${excerpt(fromBytes(record))}. Set the option multiLine to true if it is one field, or to false if each line is a row.`,
    );
  }

  #checkHeader(names: readonly string[]): void {
    const given = this.#layout.options.get(EXPECTED_HEADER);
    const expected = given === undefined ? names : (JSON.parse(given) as string[]);
    const keyOf = (list: readonly string[]): string =>
      list
        .map((name) => foldCase(this.#settings, name.trim()))
        .join()
        .replace(/,+$/, "");
    if (keyOf(names) === keyOf(expected)) return;
    fail(
      "FAILED_READ_FILE.CSV_HEADER_MISMATCH",
      `${this.#location} has the columns ${shortened(names.join(", "), 500)}, and the schema ${shortened(expected.join(", "), 500)}. Read it on its own, or set the option enforceSchema to true to take columns by position.`,
    );
  }
}
