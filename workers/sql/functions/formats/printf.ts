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
  type Scaled,
} from "../../types/decimal.ts";
import type { Integer } from "../../types/integers.ts";
import { doubleText } from "../../types/number-text.ts";
import type { Value } from "../../types/value.ts";

const groupDigits = (text: string, size = 3): string =>
  text.replace(/^\d+/, (whole) => whole.replace(new RegExp(`\\B(?=(\\d{${size}})+$)`, "g"), ","));
const fixed = ({ digits, scale }: Scaled, places: number, rounding?: Rounding): string =>
  decimalText(rescale(magnitude(digits), scale, places, rounding), places);

function scientific(number: Scaled, places: number): string {
  const rounded = rescale(magnitude(number.digits), digitCount(number.digits) - 1, places);
  const carry = digitCount(rounded) > places + 1 ? 1 : 0;
  const exponent = number.digits === 0n ? 0 : digitCount(number.digits) - 1 - number.scale + carry;
  return `${decimalText(carry ? rounded / 10n : rounded, places)}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

export interface Argument {
  readonly value: Value;
  readonly type: DataType;
  readonly text: string;
}

function numberText(letter: string, places: number, { value, type }: Argument): string {
  if (isIntegral(type) && letter === "d") return String(value);
  if (isIntegral(type) && "xo".includes(letter))
    return BigInt.asUintN(BITS[type.kind] ?? 64, BigInt(value as Integer)).toString(letter === "x" ? 16 : 8);
  if (isFloating(type) && "fe".includes(letter)) {
    const number = parseDecimal(doubleText(value as number));
    const sign = doubleText(value as number).startsWith("-") ? "-" : "";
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

export function printf(format: string, args: readonly Argument[]): string {
  let next = 0;
  let latest = -1;
  const fill = (
    all: string,
    index: string | undefined,
    flags: string,
    width: string,
    precision: string | undefined,
    conversion: string,
  ): string => {
    if (conversion === "%" || conversion === "n") return conversion === "n" ? "\n" : "%";
    const letter = conversion.toLowerCase();
    if (!flags.includes("<")) latest = index === undefined ? next++ : Number(index) - 1;
    const arg =
      args[latest] ?? fail("INVALID_PARAMETER_VALUE.FORMAT", `${excerpt(format)} has no argument for ${all}.`);
    let text: string;
    if (letter === "b") text = String(arg.value !== null && arg.value !== false);
    else if (letter === "s" || arg.value === null)
      text = arg.text.slice(0, precision === undefined ? undefined : Number(precision));
    else if (letter === "c" && arg.type.kind === "int") text = String.fromCodePoint(arg.value as number);
    else {
      const number = numberText(letter, Number(precision ?? 6), arg);
      const digits = (flags.includes(",") ? groupDigits : String)(number.replace(/^-/, ""));
      const [before, after] = affixesOf(number, flags, letter);
      text =
        before +
        (flags.includes("0") ? digits.padStart(Number(width) - before.length - after.length, "0") : digits) +
        after;
    }
    text = flags.includes("-") ? text.padEnd(Number(width)) : text.padStart(Number(width));
    return letter === conversion ? text : text.toUpperCase();
  };
  return format.replace(/%(?:(\d+)\$)?([-#+ 0,(<]*)(\d{0,6})(?:\.(\d{1,3}))?(.?)/gs, fill);
}

/** DecimalFormat shows a double's shortest digits where they fit. Otherwise it rounds the exact value. */
function digitsOf(value: number, places: number): Scaled {
  const shortest = parseDecimal(String(value)) as Scaled;
  if (shortest.scale <= places) return shortest;
  let scaled = value;
  let doublings = 0;
  for (; !Number.isInteger(scaled); doublings++) scaled *= 2;
  return { digits: BigInt(scaled) * 5n ** BigInt(doublings), scale: doublings };
}

export function decimalFormat(value: Scaled | number, pattern: string): string {
  const [, prefix, whole = "", zeros = "", optional = "", suffix] =
    /^([^#0,.;%'E]*)([#,]*[0,]*)(?:\.(0*)(#*))?([^#0,.;%'E]*)$/.exec(pattern) ??
    unsupported(`the number pattern ${excerpt(pattern)}`);
  const places = zeros.length + optional.length;
  const number = typeof value === "number" ? digitsOf(value, places) : value;
  const [digits = "", after = ""] = fixed(number, places, "halfEven").split(".");
  const fraction = after.replace(/0+$/, "").padEnd(zeros.length, "0");
  const least = whole.replace(/[#,]/g, "").length || Number(zeros === "");
  const before = digits.replace(/^0+/, "").padStart(least, "0");
  const size = whole.includes(",") ? whole.length - 1 - whole.lastIndexOf(",") : 0;
  return `${number.digits < 0n || Object.is(value, -0) ? "-" : ""}${prefix}${size > 0 ? groupDigits(before, size) : before}${fraction && `.${fraction}`}${suffix}`;
}
