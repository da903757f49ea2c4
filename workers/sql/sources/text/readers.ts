import { corruptColumnOf, flagOf, type Options } from "../../functions/formats/text-options.ts";
import type { Settings } from "../../settings.ts";
import type { Field, StructType } from "../../types/data-type.ts";
import type { FileFormat } from "../files/pieces.ts";
import { libsvmReader } from "../libsvm/reader.ts";
import { CsvReader } from "./csv-reader.ts";
import { JsonReader } from "./json-reader.ts";
import { LINES, type RecordReader } from "./records.ts";

function lineReader(options: Options): RecordReader {
  const mark = options.get("linesep");
  const isOne = flagOf(options, "wholetext");
  const read: RecordReader["read"] = (block, sink) => {
    const lines = isOne
      ? [block.toString()]
      : block.toString().split(mark ?? (block.includes(0x0d) ? /\r\n?|\n/ : "\n"));
    if (lines.at(-1) === "") lines.pop();
    for (const line of lines) sink([line], undefined, 0, 0);
  };
  if (mark === undefined && !isOne) return { ...LINES, read };
  const next: RecordReader["next"] = (bytes, from, isWhole) => {
    // From the start, since a mark may overlap itself.
    for (let at = 0; mark && !isOne && at >= 0; ) {
      const found = bytes.indexOf(mark, at);
      at = found < 0 ? -1 : found + Buffer.byteLength(mark);
      if (at > from) return at;
    }
    return isWhole ? bytes.length : undefined;
  };
  return { canSplit: false, start: LINES.start, next, read };
}

/** All but the column for malformed records. */
export const parsedFields = (
  format: FileFormat,
  { fields }: StructType,
  options: Options,
  settings: Settings,
): readonly Field[] => fields.filter(({ name }) => format === "text" || name !== corruptColumnOf(options, settings));

/** For one file. */
export function recordReader(
  format: FileFormat,
  location: string,
  fields: readonly Field[],
  options: Options,
  settings: Settings,
): RecordReader {
  if (format === "libsvm") return libsvmReader(options);
  if (format === "csv") return new CsvReader(location, fields, options, settings);
  return format === "json" ? new JsonReader(fields, options, settings) : lineReader(options);
}
