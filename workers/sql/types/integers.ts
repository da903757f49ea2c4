import { fail } from "../common/errors.ts";
import { BITS, type DataType, typeSql } from "./data-type.ts";

export type Integer = number | bigint;

/** Returns a type's width in bits. It also covers dates and intervals, which are stored as integers. */
const bitsOf = ({ kind }: DataType): number => BITS[kind] ?? (kind === "yearMonth" || kind === "date" ? 32 : 64);

export const fits = (value: bigint, type: DataType): boolean => BigInt.asIntN(bitsOf(type), value) === value;

/** Keeps the low bits that fit the type, so a value that is too large wraps around. */
export function wrap(value: bigint, type: DataType): Integer {
  const bits = bitsOf(type);
  return bits === 64 ? BigInt.asIntN(64, value) : Number(BigInt.asIntN(bits, value));
}

/** Returns the value as one of the type, and fails if it overflows. */
export function exact(value: bigint, type: DataType, code = "ARITHMETIC_OVERFLOW"): Integer {
  if (fits(value, type)) return wrap(value, type);
  if (type.kind === "yearMonth" || type.kind === "dayTime")
    return fail("INTERVAL_ARITHMETIC_OVERFLOW", "The interval overflows.");
  if (!(type.kind in BITS)) return fail("DATETIME_OVERFLOW", `The result is outside the range of ${typeSql(type)}.`);
  return fail(code, `${value} overflows ${typeSql(type)}. Use a wider type, or a try_ function to get NULL instead.`);
}

/** Narrows a double as Java does: it is clamped to an int or a long, and a narrower type then keeps the low bits. */
export function saturated(value: number, to: DataType): Integer {
  const limit = 1n << (bitsOf(to) === 64 ? 63n : 31n);
  if (Number.isNaN(value)) return wrap(0n, to);
  if (value >= limit) return wrap(limit - 1n, to);
  return wrap(value <= -limit ? -limit : BigInt(Math.trunc(value)), to);
}

/** Returns the low 64 bits as an unsigned integer. */
export const u64 = (value: bigint): bigint => BigInt.asUintN(64, value);
