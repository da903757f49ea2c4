/** The arithmetic behind the operators of the decimals that programs see. */
import { KindlingError } from "../../../shared/errors.ts";
import type { Operator } from "../program/overloading.ts";
import { digitCount, divide, magnitude, type Rounding, rescale, type Scaled, tenTo } from "./scaled.ts";

/** As many as SQL's widest decimal has. */
export const QUOTIENT_DIGITS = 38;
/** Enough for any two of SQL's decimals. Without a limit, repeated products would grow for ever. */
const PRODUCT_DIGITS = 76;

const isTrailingZero = (digits: bigint): boolean => digits % 10n === 0n;

export function withoutTrailingZeros({ digits, scale }: Scaled, leastScale = 0): Scaled {
  for (; scale > leastScale && isTrailingZero(digits); scale--) digits /= 10n;
  return { digits, scale };
}

/** Only digits after the point are given up. */
function limited({ digits, scale }: Scaled, mostDigits: number): Scaled {
  if (magnitude(digits) < tenTo(mostDigits)) return { digits, scale };
  const kept = Math.max(0, scale - Math.max(0, digitCount(digits) - mostDigits));
  return { digits: rescale(digits, scale, kept), scale: kept };
}

const aligned =
  (combine: (a: bigint, b: bigint) => bigint) =>
  (a: Scaled, b: Scaled): Scaled => {
    const scale = Math.max(a.scale, b.scale);
    return { digits: combine(rescale(a.digits, a.scale, scale), rescale(b.digits, b.scale, scale)), scale };
  };

function divisor({ digits }: Scaled): bigint {
  if (digits === 0n) throw new KindlingError("DIVIDE_BY_ZERO", "A decimal is divided by zero.");
  return digits;
}

function quotient(a: Scaled, b: Scaled): Scaled {
  const shift = QUOTIENT_DIGITS + digitCount(b.digits) + Math.max(0, b.scale - a.scale);
  const long = { digits: divide(a.digits * tenTo(shift), divisor(b), "down"), scale: a.scale + shift - b.scale };
  return withoutTrailingZeros(limited(long, QUOTIENT_DIGITS), a.scale);
}

const product = (a: Scaled, b: Scaled): Scaled =>
  limited({ digits: a.digits * b.digits, scale: a.scale + b.scale }, PRODUCT_DIGITS);

export const difference = aligned((a, b) => a - b);

/** Each as it is on decimals, and as it is on doubles, which NaN and the infinities need. */
export const ARITHMETIC: ReadonlyMap<
  Operator,
  readonly [exact: (a: Scaled, b: Scaled) => Scaled, (a: number, b: number) => number]
> = new Map([
  ["+", [aligned((a, b) => a + b), (a, b) => a + b]],
  ["-", [difference, (a, b) => a - b]],
  ["*", [product, (a, b) => a * b]],
  ["/", [quotient, (a, b) => a / b]],
  ["%", [aligned((a, b) => a % divisor({ digits: b, scale: 0 })), (a, b) => a % b]],
]);

const ONE: Scaled = { digits: 1n, scale: 0 };

export function power(base: Scaled, exponent: number): Scaled {
  if (exponent < 0) return quotient(ONE, power(base, -exponent));
  if (exponent === 0) return ONE;
  const root = power(base, Math.floor(exponent / 2));
  return exponent % 2 === 0 ? product(root, root) : product(product(root, root), base);
}

/** Each takes the sign of the operands' difference, or NaN if they have no order. */
export const COMPARISONS: ReadonlyMap<Operator, (sign: number) => boolean> = new Map([
  ["<", (sign) => sign < 0],
  ["<=", (sign) => sign <= 0],
  [">", (sign) => sign > 0],
  [">=", (sign) => sign >= 0],
]);

const whole =
  (rounding: Rounding) =>
  ({ digits, scale }: Scaled): bigint =>
    rescale(digits, scale, 0, rounding);

export const ROUNDINGS: ReadonlyMap<Operator, (value: Scaled) => bigint> = new Map([
  ["Math.floor", whole("floor")],
  ["Math.ceil", whole("ceiling")],
  ["Math.trunc", whole("down")],
  // As for numbers, a half goes toward positive infinity.
  ["Math.round", (value) => whole("floor")(difference(value, { digits: -5n, scale: 1 }))],
]);

export const SIGNS: ReadonlyMap<Operator, (digits: bigint) => bigint> = new Map([
  ["negate", (digits) => -digits],
  ["Math.abs", magnitude],
]);
