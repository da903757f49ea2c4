/** Numbers as CSV files have them. Spark, and so `from_csv`, would give NULL for these. */
import { fieldReader } from "../../functions/formats/csv-values.ts";
import type { Options } from "../../functions/formats/text-options.ts";
import { type PlainNumber, plainNumberOf } from "../../functions/formats/text-values.ts";
import type { Settings } from "../../settings.ts";
import type { DataType } from "../../types/data-type.ts";
import { parseDouble } from "../../types/number-text.ts";
import type { Convert } from "../../types/value.ts";

/** The option `locale` holds for all numbers, not only for decimals. Python and C write `inf` and `nan`. */
export function numbersOfFile(options: Options): PlainNumber {
  const plain = options.has("locale") ? plainNumberOf(options) : String;
  return (text) => (/^[+-]?(inf|nan)/i.test(text) ? parseDouble(text)?.toString() : plain(text));
}

export function fileFieldReader(type: DataType, options: Options, settings: Settings): Convert<string> {
  const read = fieldReader(type, options, settings, numbersOfFile(options));
  return type.kind === "decimal" ? (text) => read(text.trim()) : read;
}
