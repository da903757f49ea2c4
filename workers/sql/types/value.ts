/**
 * How values look inside the engine. A value means nothing without its type.
 *
 *   tinyint, smallint, int, float, double   number        bigint             bigint
 *   decimal     its digits, as a bigint                   date               days since 1970
 *   timestamp   microseconds since 1970, as a bigint      time               microseconds since midnight, as a bigint
 *   yearMonth   months                                    dayTime            microseconds, as a bigint
 *   interval    [months, days, microseconds]              binary             Buffer
 *   struct      an array of its fields                    map                an array of [key, value]
 */
import { type DataType, partsOf } from "./data-type.ts";

export type Value = null | boolean | number | bigint | string | Buffer | readonly Value[];
export type Values = readonly Value[];
export type Entry = readonly [key: Value, value: Value];
export type CalendarInterval = readonly [months: number, days: number, micros: bigint];

/**
 * Compares by code point, which is the order of UTF-8 bytes. JavaScript's `<` puts characters past U+FFFF before
 * U+E000.
 */
export function compareStrings(a: string, b: string): number {
  if (a === b) return 0;
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) < (b.codePointAt(at) ?? -1) ? -1 : 1;
}

/** Compares two values of the same type. NULL comes first, and NaN comes last and equals itself. */
export function compare(a: Value, b: Value): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === "string") return compareStrings(a, b as string);
  if (typeof a !== "object") {
    if (a < b) return -1;
    return a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  }
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Buffer);
  const others = b as Values;
  for (let index = 0; index < a.length && index < others.length; index++) {
    const order = compare(a[index] as Value, others[index] as Value);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - others.length);
}

/** Returns a key for a `Set` or a `Map`. Equal values of the same type have equal keys. */
export function identityOf(value: Value): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return value.toString("latin1");
  return JSON.stringify(value.map((part) => (part === null ? null : String(identityOf(part)))));
}

export function withoutNegativeZero(value: Value): Value {
  if (Array.isArray(value)) return value.map(withoutNegativeZero);
  return value === 0 ? 0 : value;
}

export type Convert<From = Value, To = Value> = (value: From) => To;

export const unlessNull =
  <From, To>(convert: (value: From) => To): Convert<From | null, To | null> =>
  (value) =>
    value === null ? null : convert(value);

/** Builds the conversion of a nested type from a conversion for each of its parts. */
export function convertParts(type: DataType, convertPart: (part: DataType, index: number) => Convert): Convert {
  const parts = partsOf(type).map(convertPart);
  const record = (values: Value): Value => parts.map((convert, index) => convert((values as Values)[index] as Value));
  const [element = record] = type.kind === "array" ? parts : [];
  return unlessNull(type.kind === "struct" ? record : (values: Value) => (values as Values).map((one) => element(one)));
}
