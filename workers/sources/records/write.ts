import { counted } from "../../engine/executor/metering.ts";
import { compress, getCodecExtension, parseCodec } from "../../engine/files/compression.ts";
import { excerpt, fail } from "../../sql/common/errors.ts";
import type { Options } from "../../sql/common/options.ts";
import { invalidOption } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { atomWriter } from "../../sql/functions/formats/text-values.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Convert, Value, Values } from "../../sql/types/value.ts";
import type { FileFormat, FileWriter } from "../files/file-format.ts";

const WITH_MICROS: readonly (readonly [string, string])[] = [
  ["timestampformat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX"],
  ["timestampntzformat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSS"],
];

/** Spark's default patterns stop at milliseconds. This writer keeps the microseconds of a timestamp that has any. */
export function losslessWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  if (!T.isTimestamp(type)) return atomWriter(type, options, settings);
  const write = atomWriter(type, new Map([...WITH_MICROS, ...options]), settings);
  const isGiven = options.has(type.kind === "timestamp" ? "timestampformat" : "timestampntzformat");
  return isGiven ? write : (value) => write(value).replace(/(\.\d{3})000/, "$1");
}

export interface Lines {
  readonly header?: string | undefined;
  readonly lineOf: (row: Values) => string;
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

/** Checks the options at once, and returns a function that encodes one file's rows. */
async function fileEncoder(
  { header, lineOf }: Lines,
  options: Options,
): Promise<(rows: AsyncIterable<readonly Values[]>) => AsyncGenerator<Buffer>> {
  const encode = await encoderOf(options);
  const lineEnd = options.get("linesep") ?? "\n";
  if (lineEnd === "") invalidOption("lineSep", "at least one character", lineEnd);
  return async function* (batches) {
    yield encode(header === undefined ? "" : header + lineEnd, true);
    for await (const rows of batches)
      if (rows.length > 0) yield encode(rows.map((row) => lineOf(row)).join(lineEnd) + lineEnd, false);
  };
}

/** Returns the two write methods of a file format that writes one line for each row. */
export const lineWriting = (
  extensionOf: (options: Options) => string,
  linesOf: (schema: T.StructType, options: Options, settings: Settings) => Lines,
): Pick<FileFormat, "prepareWrite" | "openWriter"> => ({
  async prepareWrite(schema, options, { settings }) {
    const extension = `.${extensionOf(options)}${getCodecExtension(parseCodec(options.get("compression")))}`;
    await fileEncoder(linesOf(schema, options, settings), options);
    return { extension, options };
  },

  async openWriter({ schema, options }, kernel) {
    const bytesOf = await fileEncoder(linesOf(schema, options, kernel.settings), options);
    const writeFile: FileWriter["writeFile"] = async (from, sink, { keepsEmpty }) => {
      const rows = kernel.stream(`SELECT * FROM ${from}`, T.partsOf(schema));
      const first = await rows.next();
      if (first.done && !keepsEmpty) return;
      async function* all(): typeof rows {
        if (!first.done) yield first.value;
        yield* rows;
      }
      const bytes = bytesOf(counted(kernel.task, "outputRecords", all()));
      await sink(compress(bytes, parseCodec(options.get("compression"))));
    };
    return { writeFile };
  },
});
