/** Java's `String.format`, and the part of its `DecimalFormat` that `format_number` needs. */
import { excerpt, fail, unsupported } from "../../common/errors.ts";
import { BITS, type DataType, isFloating, isIntegral, typeSql } from "../../types/data-type.ts";
import {
  decimalText,
  digitCount,
  magnitude,
  parseDecimal,
  type Rounding,
  rescale,
  roundedClearly,
  type Scaled,
} from "../../types/decimal.ts";
import type { Integer } from "../../types/integers.ts";
import { doubleText } from "../../types/number-text.ts";
import type { Value, Values } from "../../types/value.ts";
import { wellFormed } from "../../types/well-formed.ts";

/** Puts commas into the digits that a text begins with. */
function groupDigits(text: string, size = 3): string {
  let end = 0;
  while (text.charCodeAt(end) >= 0x30 && text.charCodeAt(end) <= 0x39) end++;
  let grouped = text.slice(end);
  for (; end > size; end -= size) grouped = `,${text.slice(end - size, end)}${grouped}`;
  return text.slice(0, end) + grouped;
}

const fixed = ({ digits, scale }: Scaled, places: number, rounding?: Rounding): string =>
  decimalText(rescale(magnitude(digits), scale, places, rounding), places);

function scientific(number: Scaled, places: number): string {
  const rounded = rescale(magnitude(number.digits), digitCount(number.digits) - 1, places);
  const carry = digitCount(rounded) > places + 1 ? 1 : 0;
  const exponent = number.digits === 0n ? 0 : digitCount(number.digits) - 1 - number.scale + carry;
  return `${decimalText(carry ? rounded / 10n : rounded, places)}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

export interface Argument {
  readonly type: DataType;
  /** Writes a value for `%s`. */
  textOf(value: Value): string;
}

function numberText(letter: string, places: number, value: Value, type: DataType): string {
  if (isIntegral(type) && letter === "d") return String(value);
  if (isIntegral(type) && "xo".includes(letter))
    return BigInt.asUintN(BITS[type.kind] ?? 64, BigInt(value as Integer)).toString(letter === "x" ? 16 : 8);
  if (isFloating(type) && "fe".includes(letter)) {
    const real = value as number;
    const number = (letter === "f" && roundedClearly(real, places)) || parseDecimal(doubleText(real));
    const sign = real < 0 || Object.is(real, -0) ? "-" : "";
    return number ? sign + (letter === "f" ? fixed : scientific)(number, places) : String(value);
  }
  if (!"dxofe".includes(letter)) unsupported(`%${letter} in a format`);
  return fail("INVALID_PARAMETER_VALUE.FORMAT", `%${letter} cannot format a value of the type ${typeSql(type)}.`);
}

/** Returns the text that the flags put before and after a number's digits. */
function affixesOf(number: string, flags: string, letter: string): readonly [before: string, after: string] {
  if (number.startsWith("-")) return flags.includes("(") ? ["(", ")"] : ["-", ""];
  if (flags.includes("+")) return ["+", ""];
  if (flags.includes(" ")) return [" ", ""];
  return [flags.includes("#") && letter === "x" ? "0x" : "", ""];
}

interface Specifier {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly conversion: string;
}

function fieldWriter(
  { flags, width, precision, conversion }: Specifier,
  { type, textOf }: Argument,
): (value: Value) => string {
  const letter = conversion.toLowerCase();
  const [isGrouped, isZeroPadded, isLeftAligned] = [",", "0", "-"].map((flag) => flags.includes(flag));
  const unpadded = (value: Value): string => {
    if (letter === "b") return String(value !== null && value !== false);
    if (letter === "s" || value === null)
      return precision === undefined ? textOf(value) : wellFormed(textOf(value).slice(0, precision));
    if (letter === "c" && type.kind === "int") return String.fromCodePoint(value as number);
    const number = numberText(letter, precision ?? 6, value, type);
    const unsigned = number.startsWith("-") ? number.slice(1) : number;
    const digits = isGrouped ? groupDigits(unsigned) : unsigned;
    const { 0: before, 1: after } = affixesOf(number, flags, letter);
    return before + (isZeroPadded ? digits.padStart(width - before.length - after.length, "0") : digits) + after;
  };
  return (value) => {
    const text = isLeftAligned ? unpadded(value).padEnd(width) : unpadded(value).padStart(width);
    return letter === conversion ? text : text.toUpperCase();
  };
}

/** Compiles a format for arguments of these types. */
export function printfOf(format: string, args: readonly Argument[]): (values: Values) => string {
  let [next, latest] = [0, -1];
  const pieces = format.matchAll(/([^%]+)|%(?:(\d+)\$)?([-#+ 0,(<]*)(\d{0,6})(?:\.(\d{1,3}))?(.?)/gs);
  const writers = Array.from(
    pieces,
    ([all, plain, index, flags = "", width, precision, conversion = ""]): ((values: Values) => string) => {
      if (plain !== undefined) return () => plain;
      if (conversion === "%" || conversion === "n") return () => (conversion === "n" ? "\n" : "%");
      if (!flags.includes("<")) latest = index === undefined ? next++ : Number(index) - 1;
      const at = latest;
      const arg = args[at] ?? fail("INVALID_PARAMETER_VALUE.FORMAT", `${excerpt(format)} has no argument for ${all}.`);
      const write = fieldWriter(
        { flags, width: Number(width), precision: precision ? Number(precision) : undefined, conversion },
        arg,
      );
      return (values) => write(values[at] as Value);
    },
  );
  return (values) => writers.reduce((text, write) => text + write(values), "");
}

/** DecimalFormat shows a double's shortest digits where they fit. Otherwise it rounds the exact value. */
function digitsOf(value: number, places: number): Scaled {
  const shortest = parseDecimal(String(value)) as Scaled;
  // Only a last digit of 5 just past the places can round differently from the exact value.
  if (shortest.scale !== places + 1 || magnitude(shortest.digits) % 10n !== 5n) return shortest;
  let scaled = value;
  let doublings = 0;
  for (; !Number.isInteger(scaled); doublings++) scaled *= 2;
  return { digits: BigInt(scaled) * 5n ** BigInt(doublings), scale: doublings };
}

/** Compiles a pattern of `DecimalFormat`. */
export function decimalFormatOf(pattern: string): (value: Scaled | number) => string {
  const [, prefix, whole = "", zeros = "", optional = "", suffix] =
    /^([^#0,.;%'E]*)([#,]*[0,]*)(?:\.(0*)(#*))?([^#0,.;%'E]*)$/.exec(pattern) ??
    unsupported(`the number pattern ${excerpt(pattern)}`);
  const places = zeros.length + optional.length;
  const least = whole.replace(/[#,]/g, "").length || Number(zeros === "");
  const size = whole.includes(",") ? whole.length - 1 - whole.lastIndexOf(",") : 0;
  return (value) => {
    const number = typeof value === "number" ? (roundedClearly(value, places) ?? digitsOf(value, places)) : value;
    const digits = rescale(magnitude(number.digits), number.scale, places, "halfEven");
    const text = (digits === 0n ? "" : String(digits)).padStart(least + places, "0");
    const [before, after] = [text.slice(0, text.length - places), text.slice(text.length - places)];
    const fraction = optional === "" ? after : after.replace(/0+$/, "").padEnd(zeros.length, "0");
    const sign = (typeof value === "number" ? value < 0 || Object.is(value, -0) : value.digits < 0n) ? "-" : "";
    return `${sign}${prefix}${size > 0 ? groupDigits(before, size) : before}${fraction && `.${fraction}`}${suffix}`;
  };
}
