/** The decimals of SQL's types, each given as its digits and a scale. */
import { decimalText, digitCount, magnitude, rescale, type Scaled, tenTo } from "../../engine/values/scaled.ts";
import { fail } from "../common/errors.ts";
import { type DecimalType, typeSql } from "./data-type.ts";

export * from "../../engine/values/scaled.ts";

/** Java's `BigDecimal.toString`, which has an exponent for what is below 0.000001. */
export function javaDecimalText(digits: bigint, scale: number): string {
  const exponent = digitCount(digits) - 1 - scale;
  return exponent >= -6 ? decimalText(digits, scale) : `${decimalText(digits, digitCount(digits) - 1)}E${exponent}`;
}

export const toDouble = (digits: bigint, scale: number): number => Number(`${digits}e${-scale}`);

/** The digits at the type's scale. */
export function fitted({ digits, scale }: Scaled, type: DecimalType): bigint {
  const fitted = rescale(digits, scale, type.scale);
  if (magnitude(fitted) < tenTo(type.precision)) return fitted;
  const text = Math.abs(scale) > 100 ? `${digits}E${-scale}` : decimalText(digits, scale);
  return fail("NUMERIC_VALUE_OUT_OF_RANGE", `${text} cannot be represented as ${typeSql(type)}.`);
}
