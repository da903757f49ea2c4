/**
 * Rows are stored by column, recursively: a thousand `[word, count]` pairs are one joined string, its lengths and one
 * array of numbers. That turns the work into a few native copies, where a serialiser would visit every value.
 *
 * A column is its kind and then the parts listed here. Its length is known from what holds it.
 */
import { Decimal } from "../values/decimal.ts";

export const Kind = {
  /** numbers */
  number: 0,
  /** lengths, joined text */
  string: 1,
  /** numbers */
  boolean: 2,
  null: 3,
  undefined: 4,
  /** a column of digits */
  bigint: 5,
  /** width, then a column for each place */
  tuple: 6,
  /** lengths, one column of all elements */
  array: 7,
  /** class key, count of fields, then each field's name and column */
  object: 8,
  /** a column of times */
  date: 9,
  /** a column of arrays of entries */
  map: 10,
  /** a column of arrays */
  set: 11,
  /** name of the type, lengths, joined bytes */
  binary: 12,
  /** a binary column of what V8's serialiser makes of each */
  native: 13,
  /** each value's group, count of groups, then each group's length and column */
  mixed: 14,
  /** a column of texts */
  decimal: 15,
} as const;

export type Kind = (typeof Kind)[keyof typeof Kind];

/** The class keys of objects that have no class of the program's. */
export const [PLAIN_OBJECT, BARE_OBJECT] = ["{}", "{null}"];

const TYPED_ARRAYS = [
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];

export const BINARY_TYPES: ReadonlyMap<string, (bytes: ArrayBuffer) => ArrayBufferView> = new Map([
  ["Buffer", (bytes: ArrayBuffer): ArrayBufferView => Buffer.from(bytes)],
  ...TYPED_ARRAYS.map((Typed) => [Typed.name, (bytes: ArrayBuffer): ArrayBufferView => new Typed(bytes)] as const),
]);

const NATIVE = [RegExp, ArrayBuffer, DataView, Error, TypeError, RangeError, SyntaxError, ReferenceError];

export const KIND_BY_PROTOTYPE: ReadonlyMap<unknown, Kind> = new Map<unknown, Kind>([
  [Array.prototype, Kind.array],
  [Date.prototype, Kind.date],
  [Decimal.prototype, Kind.decimal],
  [Map.prototype, Kind.map],
  [Set.prototype, Kind.set],
  ...[Buffer, ...TYPED_ARRAYS].map(({ prototype }): [unknown, Kind] => [prototype, Kind.binary]),
  ...NATIVE.map(({ prototype }): [unknown, Kind] => [prototype, Kind.native]),
]);
