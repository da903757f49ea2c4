/**
 * Reads the extra spellings of numbers that CSV files may have. Spark, and therefore `from_csv`, gives NULL for them.
 */
import type { Options } from "../../sql/common/options.ts";
import type { Settings } from "../../sql/common/settings.ts";
import { fieldReader } from "../../sql/functions/formats/csv-values.ts";
import { type PlainNumber, plainNumberOf } from "../../sql/functions/formats/text-values.ts";
import type { DataType } from "../../sql/types/data-type.ts";
import { parseDouble } from "../../sql/types/number-text.ts";
import type { Convert } from "../../sql/types/value.ts";

/**
 * In a file, the option `locale` applies to all numbers, not only to decimals. `inf` and `nan` are accepted because
 * Python and C write them.
 */
export function numbersOfFile(options: Options): PlainNumber {
  const plain = options.has("locale") ? plainNumberOf(options) : String;
  return (text) => (/^[+-]?(inf|nan)/i.test(text) ? parseDouble(text)?.toString() : plain(text));
}

export function fileFieldReader(type: DataType, options: Options, settings: Settings): Convert<string> {
  const read = fieldReader(type, options, settings, numbersOfFile(options));
  return type.kind === "decimal" ? (text) => read(text.trim()) : read;
}
