/** From rows to the bytes of a CSV, JSON, libsvm or text file. */
import { excerpt, fail } from "../../errors.ts";
import { jsonWriter } from "../../functions/formats/json-values.ts";
import { atomWriter, flagOf, type Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Value, Values } from "../../types/value.ts";
import type { FileFormat } from "../files/pieces.ts";
import { libsvmWriter } from "../libsvm/syntax.ts";
import { invalidOption } from "../options.ts";
import { fromBytes, marksOf } from "./csv-syntax.ts";

const WITH_MICROS: readonly (readonly [string, string])[] = [
  ["timestampformat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX"],
  ["timestampntzformat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSS"],
];

/** Spark's default patterns stop at milliseconds. A timestamp that has more keeps them. */
function losslessWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  if (!T.isTimestamp(type)) return atomWriter(type, options, settings);
  const write = atomWriter(type, new Map([...WITH_MICROS, ...options]), settings);
  const isGiven = options.has(type.kind === "timestamp" ? "timestampformat" : "timestampntzformat");
  return isGiven ? write : (value) => write(value).replace(/(\.\d{3})000/, "$1");
}

/** A spreadsheet computes a cell that begins so, unless an apostrophe comes first. */
const withoutFormula = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);

function csvWriter(types: readonly T.DataType[], given: Options, settings: Settings): (row: Values) => string {
  const isForSheets = flagOf(given, "escapeformulas");
  // Spreadsheets know only doubled quotes.
  const options = isForSheets ? new Map([["escape", given.get("quote") ?? '"'], ...given]) : given;
  const { quote, escape: escapeMark, trimsStart, trimsEnd, ...marks } = marksOf(options);
  const separator = fromBytes(marks.separator);
  const nullText = options.get("nullvalue") ?? "";
  const quotesAll = flagOf(options, "quoteall");
  const quotesQuotes = flagOf(options, "escapequotes", true);
  const cell = (text: string): string => {
    const isNeeded =
      text.includes(separator) || /[\r\n]|^ +$/.test(text) || (marks.comment !== "" && text.startsWith(marks.comment));
    if (quote === "" && isNeeded)
      fail("INVALID_OPTIONS", `The value ${excerpt(text)} needs quotes, and the option quote is empty.`);
    if (quote === "" || !(isNeeded || quotesAll || (quotesQuotes ? text.includes(quote) : text.startsWith(quote))))
      return text;
    const escaped = escapeMark && escapeMark !== quote ? text.split(escapeMark).join(escapeMark + escapeMark) : text;
    return quote + escaped.split(quote).join((escapeMark || quote) + quote) + quote;
  };
  const emptyText = options.get("emptyvalue") ?? quote + quote;
  const writers = types.map((type): Convert<Value, string> => {
    if (type.kind !== "string") return losslessWriter(type, options, settings);
    const trim = (text: string): string => (trimsEnd ? text.trimEnd() : text);
    return (value) =>
      (isForSheets ? withoutFormula : String)(trim(trimsStart ? String(value).trimStart() : String(value)));
  });
  return (row) => {
    const cells = writers.map((write, place) => {
      const text = row[place] === null ? undefined : write(row[place] as Value);
      return text === undefined ? (quotesAll ? cell(nullText) : nullText) : text === "" ? emptyText : cell(text);
    });
    // A blank line would be skipped.
    return cells.join(separator) || quote + quote;
  };
}

async function encoderOf(options: Options): Promise<(text: string, isFirst: boolean) => Buffer> {
  const name = options.get("encoding") ?? "utf-8";
  if (/^utf-?8$/i.test(name)) return (text) => Buffer.from(text);
  const { default: iconv } = await import("iconv-lite");
  if (!iconv.encodingExists(name)) invalidOption("encoding", "one such as UTF-8, UTF-16, windows-1252 or GBK", name);
  const isMarked = /^utf-?16$/i.test(name);
  const encoding = isMarked ? "utf-16be" : name;
  const fits = (text: string, bytes = iconv.encode(text, encoding)): boolean =>
    iconv.decode(bytes, encoding, { stripBOM: false }) === text;
  return (text, isFirst) => {
    const whole = isMarked && isFirst ? `\ufeff${text}` : text;
    const bytes = iconv.encode(whole, encoding);
    if (fits(whole, bytes)) return bytes;
    return fail(
      "INVALID_ENCODING",
      `${name} has no character ${excerpt([...text].find((char) => !fits(char)) ?? "")}.`,
    );
  };
}

/** It checks the options at once. The result makes one file's bytes. */
export async function fileWriter(
  format: FileFormat,
  schema: T.StructType,
  options: Options,
  settings: Settings,
): Promise<(rows: AsyncIterable<readonly Values[]>) => AsyncGenerator<Buffer>> {
  const encode = await encoderOf(options);
  const lineEnd = options.get("linesep") ?? "\n";
  const types = T.partsOf(schema);
  const names = schema.fields.map(({ name }) => name);
  const lineOf: (row: Values) => string =
    format === "csv"
      ? csvWriter(types, options, settings)
      : format === "json"
        ? jsonWriter(schema, options, settings, losslessWriter)
        : format === "libsvm"
          ? libsvmWriter(names)
          : ([text]) => (text as string | null) ?? "";
  const hasHeader = format === "csv" && flagOf(options, "header");
  const header = hasHeader
    ? csvWriter(
        types.map(() => T.STRING),
        options,
        settings,
      )(names) + lineEnd
    : "";
  return async function* (batches) {
    yield encode(header, true);
    for await (const rows of batches)
      if (rows.length > 0) yield encode(rows.map((row) => lineOf(row)).join(lineEnd) + lineEnd, false);
  };
}
