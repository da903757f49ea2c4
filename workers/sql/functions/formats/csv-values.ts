/** Converts the fields of CSV to typed values. */

import { attempt, excerpt, fail } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import { parseDouble, trimmed } from "../../types/number-text.ts";
import type { Convert, Value } from "../../types/value.ts";
import type { Texts } from "./csv-syntax.ts";
import { malformed } from "./text-options.ts";
import { atomReader, type PlainNumber, patternReader } from "./text-values.ts";

/**
 * The forms that Java reads as a double. They are checked first, since a cast also accepts `inf` and `nan`, in any
 * case.
 */
const JAVA_DOUBLE = /^[+-]?(?:[\d.]|NaN$|Infinity$)/;

/** The returned reader gives `undefined` for text that is not a number. */
export function doubleReader(options: Options, plain: PlainNumber): (text: string) => number | undefined {
  const special = new Map([
    [options.get("positiveinf") ?? "Inf", Infinity],
    [options.get("negativeinf") ?? "-Inf", -Infinity],
    [options.get("nanvalue") ?? "NaN", Number.NaN],
  ]);
  return (text) => {
    const number = plain(trimmed(text)) ?? "";
    return special.get(text) ?? (JAVA_DOUBLE.test(number) ? parseDouble(number) : undefined);
  };
}

/**
 * The returned reader throws a `SqlError` for text that is not a value of the type. `plain` rewrites the numbers that
 * are not decimals.
 */
export function fieldReader(
  type: T.DataType,
  options: Options,
  settings: Settings,
  plain: PlainNumber = String,
): Convert<string> {
  if (T.isFloating(type)) {
    const read = doubleReader(options, plain);
    const round = type.kind === "float" ? Math.fround : Number;
    return (text) => round(read(text) ?? malformed());
  }
  const isStrict = !flagOf(options, "enabledatetimeparsingfallback", true) && flagOf(options, "preferdate", true);
  if (type.kind === "date" && isStrict && !options.has("dateformat")) return patternReader("yyyy-MM-dd", type, "UTC");
  const read = atomReader(type, options, settings);
  if (type.kind === "boolean") return (text) => (/^(true|false)$/i.test(text) ? read(text) : malformed());
  if (!T.isIntegral(type)) return read;
  return (text) => {
    if (type.kind === "int" && /^\d{1,9}$/.test(text)) return Number(text);
    const number = plain(text) ?? "";
    return /^[+-]?\d+$/.test(number) ? read(number) : malformed();
  };
}

/** Returns the limits that the options `maxColumns` and `maxCharsPerColumn` set. */
export function limitsOf(options: Options): { readonly mostFields: number; readonly mostChars: number } {
  const chars = Number(options.get("maxcharspercolumn") ?? -1);
  return { mostFields: Number(options.get("maxcolumns") ?? Infinity), mostChars: chars < 0 ? Infinity : chars };
}

/**
 * Reads a record's fields in turn. A field that is not a value of its type is reported to `onMismatch`, and becomes
 * NULL.
 */
export function rowReader(
  readers: readonly Convert<string>[],
  options: Options,
  onMismatch: (index: number, text: string) => void,
): (texts: Texts) => Value[] {
  const [nullText = "", emptyText = ""] = [options.get("nullvalue"), options.get("emptyvalue")];
  const { mostFields, mostChars } = limitsOf(options);
  const refuse = (texts: Texts, limit: string): never =>
    fail("MALFORMED_CSV_RECORD", `The record ${excerpt(texts.join())} is past the limit of the option ${limit}.`);
  return (texts) => {
    if (texts.length > mostFields) refuse(texts, "maxColumns");
    if (mostChars < Infinity && texts.some((text) => text && text.length > mostChars))
      refuse(texts, "maxCharsPerColumn");
    return readers.map((read, index) => {
      const given = texts[index] ?? null;
      const text = given === null ? nullText : given || emptyText;
      if (text === nullText) return null;
      const value = attempt(() => read(text));
      if (value === undefined) onMismatch(index, text);
      return value ?? null;
    });
  };
}
