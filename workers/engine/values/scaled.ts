/** Exact arithmetic on decimals, each given as its digits and a scale. */

export interface Scaled {
  readonly digits: bigint;
  /** May be negative. */
  readonly scale: number;
}

export type Rounding = "halfUp" | "halfEven" | "down" | "floor" | "ceiling";

const POWERS = Array.from({ length: 80 }, (_, power) => 10n ** BigInt(power));

export const tenTo = (power: number): bigint => POWERS[power] ?? 10n ** BigInt(power);
export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);
export const digitCount = (value: bigint): number => String(magnitude(value)).length;

export function divide(dividend: bigint, divisor: bigint, rounding: Rounding = "halfUp"): bigint {
  const quotient = dividend / divisor;
  const rest = dividend % divisor;
  if (rest === 0n || rounding === "down") return quotient;
  const away = dividend < 0n === divisor < 0n ? 1n : -1n;
  if (rounding === "floor" || rounding === "ceiling")
    return away > 0n === (rounding === "ceiling") ? quotient + away : quotient;
  const excess = 2n * magnitude(rest) - magnitude(divisor);
  return excess > 0n || (excess === 0n && (rounding === "halfUp" || quotient % 2n !== 0n)) ? quotient + away : quotient;
}

/** Past this many places every digit is lost or overflows, so a huge exponent need not be multiplied out. */
const FARTHEST_SHIFT = 1000;

export function rescale(digits: bigint, from: number, to: number, rounding?: Rounding): bigint {
  if (to === from) return digits;
  if (to > from) return digits * tenTo(Math.min(to - from, FARTHEST_SHIFT));
  return divide(
    digits,
    tenTo(from - to > FARTHEST_SHIFT ? Math.min(from - to, digitCount(digits) + 1) : from - to),
    rounding,
  );
}

export function decimalText(digits: bigint, scale: number): string {
  if (scale <= 0) return String(digits * tenTo(Math.min(-scale, FARTHEST_SHIFT)));
  const text = String(magnitude(digits)).padStart(scale + 1, "0");
  return `${digits < 0n ? "-" : ""}${text.slice(0, -scale)}.${text.slice(-scale)}`;
}

export function parseDecimal(text: string): Scaled | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,9}))?$/.exec(text) ?? [];
  if (whole + fraction === "") return undefined;
  return { digits: BigInt(`${sign === "-" ? "-" : ""}${whole}${fraction}`), scale: fraction.length - Number(exponent) };
}
