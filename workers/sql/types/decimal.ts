/** Helpers for SQL's decimals, each of which is given as its unscaled digits and a scale. */
import { decimalText, digitCount, magnitude, rescale, type Scaled, tenTo } from "../../engine/values/scaled.ts";
import { fail } from "../common/errors.ts";
import { type DecimalType, typeSql } from "./data-type.ts";

export * from "../../engine/values/scaled.ts";

/** Formats a decimal as Java's `BigDecimal.toString` does, with an exponent if it is below 0.000001. */
export function javaDecimalText(digits: bigint, scale: number): string {
  const exponent = digitCount(digits) - 1 - scale;
  return exponent >= -6 ? decimalText(digits, scale) : `${decimalText(digits, digitCount(digits) - 1)}E${exponent}`;
}

/** Powers of ten up to 22 are exact as doubles. */
const EXACT_POWERS = Array.from({ length: 23 }, (_, power) => Number(tenTo(power)));

/** Returns the nearest double. A quotient of two exact doubles is that, and is much faster than parsing. */
export function toDouble(digits: bigint, scale: number): number {
  const [near, unit] = [Number(digits), EXACT_POWERS[scale]];
  return unit && Number.isSafeInteger(near) ? near / unit : Number(`${digits}e${-scale}`);
}

/**
 * Rounds a double to so many places by one multiplication, which is much faster than by its text. It returns `undefined`
 * for a value that is too large for that, or so near a tie that the ways of rounding may differ.
 */
export function roundedClearly(value: number, places: number): Scaled | undefined {
  const scaled = value * (EXACT_POWERS[places] ?? Number.NaN);
  const isClear = Math.abs(scaled - Math.floor(scaled) - 0.5) > 1e-15 * Math.abs(scaled);
  return isClear ? { digits: BigInt(Math.round(scaled)), scale: places } : undefined;
}

/** Rescales a decimal to the type's scale and returns its digits. It fails if they exceed the type's precision. */
export function fitted({ digits, scale }: Scaled, type: DecimalType): bigint {
  const fitted = rescale(digits, scale, type.scale);
  if (magnitude(fitted) < tenTo(type.precision)) return fitted;
  const text = Math.abs(scale) > 100 ? `${digits}E${-scale}` : decimalText(digits, scale);
  return fail("NUMERIC_VALUE_OUT_OF_RANGE", `${text} cannot be represented as ${typeSql(type)}.`);
}
