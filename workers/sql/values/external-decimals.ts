/** Converts a program's decimals to the engine's values and types. */
import type { Decimal } from "../../engine/values/decimal.ts";
import { QUOTIENT_DIGITS } from "../../engine/values/decimal-arithmetic.ts";
import * as T from "../types/data-type.ts";
import { digitCount, fitted, rescale, type Scaled, tenTo } from "../types/decimal.ts";
import { fits, wrap } from "../types/integers.ts";
import type { Value } from "../types/value.ts";

/**
 * Whether a number may have been rounded. Past 2^53 its last digits come from the double's rounding, unless it is as
 * round as 1e20.
 */
export const hasLostDigits = (value: unknown): boolean =>
  typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER && Number(value.toPrecision(15)) !== value;

/**
 * Converts a decimal to the type, or returns `undefined` if the type cannot hold it. `isInferred` says that the type
 * was inferred from other rows, so the user has not asked for rounding.
 */
export function importDecimal(
  value: Decimal,
  type: T.DataType,
  { isInferred }: { readonly isInferred: boolean },
): Value | undefined {
  const { digits, scale } = value.scaled;
  const hasPlaces = (places: number): boolean => scale <= places || digits % tenTo(scale - places) === 0n;
  if (type.kind === "decimal") {
    // A quotient that uses all its digits has been rounded already, so it may be rounded again.
    const losesDigits = isInferred && !hasPlaces(type.scale) && digitCount(digits) < QUOTIENT_DIGITS;
    return losesDigits ? undefined : fitted(value.scaled, type);
  }
  if (T.isFloating(type)) return type.kind === "float" ? Math.fround(Number(value)) : Number(value);
  if (!T.isIntegral(type)) return type.kind === "string" ? value.text : undefined;
  const whole = rescale(digits, scale, 0);
  return hasPlaces(0) && fits(whole, type) ? wrap(whole, type) : undefined;
}

/** Returns the narrowest decimal type that holds the value. Past 38 digits, digits after the point are given up. */
export function typeOfDecimal({ digits, scale }: Scaled): T.DataType {
  const whole = Math.max(0, digitCount(digits) - scale);
  const places = Math.max(0, Math.min(scale, T.MOST_DIGITS - whole));
  return T.boundedDecimal(Math.max(1, whole + places), places);
}
