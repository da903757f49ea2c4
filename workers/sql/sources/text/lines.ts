/** From rows to the bytes of a CSV, JSON, libsvm or text file. */
import { excerpt, fail } from "../../errors.ts";
import { marksOf } from "../../functions/formats/csv-marks.ts";
import { csvWriter } from "../../functions/formats/csv-writer.ts";
import { jsonWriter } from "../../functions/formats/json-writer.ts";
import { flagOf, type Options } from "../../functions/formats/text-options.ts";
import { atomWriter } from "../../functions/formats/text-values.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Value, Values } from "../../types/value.ts";
import type { FileFormat } from "../files/pieces.ts";
import { libsvmWriter } from "../libsvm/syntax.ts";
import { invalidOption } from "../options.ts";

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

interface Lines {
  readonly header?: string | undefined;
  readonly lineOf: (row: Values) => string;
}

function csvLines({ fields }: T.StructType, options: Options, settings: Settings): Lines {
  const marks = marksOf(options);
  const types = fields.map(({ type }) => type);
  const writerOf = (type: T.DataType): Convert<Value, string> => losslessWriter(type, options, settings);
  const writeNames = csvWriter(
    types.map(() => T.STRING),
    marks,
    options,
    writerOf,
  );
  const header = flagOf(options, "header") ? writeNames(fields.map(({ name }) => name)) : undefined;
  const write = csvWriter(types, marks, options, writerOf);
  const otherQuoting = new Map(options).set("quoteall", String(!flagOf(options, "quoteall")));
  const writeOtherwise = csvWriter(types, marks, otherQuoting, writerOf);
  const lineOf = (row: Values): string => {
    const line = write(row);
    // A reader would skip a line that is blank or repeats the header.
    return line === header || (types.length === 1 && !/[^\0- ]/.test(line)) ? writeOtherwise(row) : line;
  };
  return { header, lineOf };
}

function linesOf(format: FileFormat, schema: T.StructType, options: Options, settings: Settings): Lines {
  if (format === "csv") return csvLines(schema, options, settings);
  if (format === "json") return { lineOf: jsonWriter(schema, options, settings, losslessWriter) };
  if (format === "libsvm") return { lineOf: libsvmWriter(schema.fields.map(({ name }) => name)) };
  return { lineOf: ([text]) => (text as string | null) ?? "" };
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
  if (lineEnd === "") invalidOption("lineSep", "at least one character", lineEnd);
  const { header, lineOf } = linesOf(format, schema, options, settings);
  return async function* (batches) {
    yield encode(header === undefined ? "" : header + lineEnd, true);
    for await (const rows of batches)
      if (rows.length > 0) yield encode(rows.map((row) => lineOf(row)).join(lineEnd) + lineEnd, false);
  };
}
