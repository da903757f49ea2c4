/** Converts between the engine's values and those that programs see. docs/dataframes.md lists the mapping. */

import { inspect } from "node:util";
import { Decimal, decimalOf } from "../../engine/values/decimal.ts";
import { fail } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { dayOf, floorDiv } from "../time/calendar.ts";
import { widerType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { digitCount } from "../types/decimal.ts";
import { fits } from "../types/integers.ts";
import { userTypeOfInstance } from "../types/user-types.ts";
import { type Convert, type Entry, identityOf, unlessNull, type Value, type Values } from "../types/value.ts";
import { casterOf } from "./cast.ts";
import { hasLostDigits, importDecimal, typeOfDecimal } from "./external-decimals.ts";
import { textOf } from "./value-text.ts";

const inspectValue = (value: unknown): string =>
  inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 60 });

/** Makes names unique with a suffix. If two columns are called `name`, the second becomes `name_1`. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  const seen = new Set<string>();
  return names.map((name) => {
    let unique = name;
    for (let number = 1; seen.has(name) && taken.has(unique); number++) unique = `${name}_${number}`;
    seen.add(name);
    taken.add(unique);
    return unique;
  });
}

type Exporter = Convert<Value, unknown>;

function structExporter({ fields }: T.StructType, parts: readonly Exporter[]): (values: Values) => object {
  const names = uniqueNames(fields.map(({ name }) => name));
  // Copies of one object share its shape, and have a field named `__proto__` as their own.
  const blank = Object.fromEntries(names.map((name): [string, unknown] => [name, null]));
  return (values) => {
    const record = { ...blank };
    for (let index = 0; index < names.length; index++)
      record[names[index] as string] = (parts[index] as Exporter)(values[index] ?? null);
    return record;
  };
}

function exportBigint(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

function presentExporter(type: T.DataType, timeZone: string): (value: never) => unknown {
  const userType = T.userTypeOf(type);
  if (userType) return (fields: Values) => userType.deserialize(fields);
  const parts = T.partsOf(type).map((part) => exporterOf(part, timeZone));
  const [first, second] = parts as [Exporter, Exporter];
  switch (type.kind) {
    case "decimal":
      return (digits: bigint) => decimalOf({ digits, scale: type.scale });
    case "array":
      return (elements: Values) => elements.map((element) => first(element ?? null));
    case "map":
      return (entries: readonly Entry[]) => new Map(entries.map(([key, one]) => [first(key), second(one ?? null)]));
    case "struct":
      return structExporter(type, parts);
    case "bigint":
      return exportBigint;
    case "timestamp":
      return (micros: bigint) => new Date(Number(floorDiv(micros, 1000n)));
    default:
      return T.isIntegral(type) || T.isFloating(type) || ["boolean", "string", "binary"].includes(type.kind)
        ? (value: Value) => value
        : (value: Value) => textOf(value, type, timeZone);
  }
}

export const exporterOf = (type: T.DataType, timeZone: string): Exporter =>
  unlessNull(presentExporter(type, timeZone) as Exporter);

function atomImporter(type: T.DataType, settings: Settings): (value: unknown) => Value | undefined {
  const fromText = casterOf(T.STRING, type, settings, "ansi");
  const isWhole = (value: unknown): value is number | bigint =>
    typeof value === "bigint" || Number.isSafeInteger(value);
  if (type.kind === "bigint")
    return (value) =>
      Number.isSafeInteger(value) || (isWhole(value) && fits(BigInt(value), type))
        ? BigInt(value as number)
        : undefined;
  if (T.isIntegral(type)) {
    const limit = 2 ** ((T.BITS[type.kind] as number) - 1);
    return (value) => (isWhole(value) && value >= -limit && value < limit ? Number(value) | 0 : undefined);
  }

  if (T.isFloating(type)) {
    const round = type.kind === "float" ? Math.fround : Number;
    return (value) => (typeof value === "number" || isWhole(value) ? round(Number(value)) : undefined);
  }
  if (type.kind === "boolean") return (value) => (typeof value === "boolean" ? value : undefined);
  if (type.kind === "binary") return (value) => (value instanceof Uint8Array ? Buffer.from(value) : undefined);
  return (value) => {
    if (value instanceof Date && T.isDatetime(type) && !Number.isNaN(value.getTime())) {
      const micros = 1000n * BigInt(value.getTime());
      return type.kind === "date" ? dayOf(micros) : micros;
    }
    if (type.kind === "decimal" && hasLostDigits(value)) return undefined;
    const isNumber =
      (typeof value === "number" || typeof value === "bigint") && (type.kind === "decimal" || type.kind === "string");
    return typeof value === "string" || isNumber ? fromText(String(value).toWellFormed()) : undefined;
  };
}

/**
 * Returns the function that converts a program's value to the type. `what`, such as "The field age", begins the error
 * for a value that does not fit.
 */
export function importerOf(
  type: T.DataType,
  settings: Settings,
  what: string,
  { isInferred = false } = {},
): Convert<unknown> {
  const parts = T.partsOf(type).map((part, index) => {
    const field = type.kind === "struct" ? type.fields[index] : undefined;
    const whatPart = field ? `The field ${field.name}` : what;
    const convert = importerOf(part, settings, whatPart, { isInferred });
    if (field?.nullable !== false) return convert;
    return (value: unknown) =>
      convert(value) ??
      fail("FIELD_NOT_NULLABLE_WITH_NAME", `${whatPart} is NOT NULL, so it cannot hold ${inspectValue(value)}.`);
  });
  const at = (index: number, value: unknown): Value => parts[index]?.(value) ?? null;
  const atom = T.isNested(type) || type.kind === "void" ? (): undefined => undefined : atomImporter(type, settings);
  const userType = T.userTypeOf(type);
  const names = type.kind === "struct" ? type.fields.map(({ name }) => name) : [];
  const isInherited = names.map((name) => name in Object.prototype);
  const convert = (value: unknown): Value | undefined => {
    if (typeof value !== "object" && !userType) return atom(value);
    if (value instanceof Decimal) return importDecimal(value, type, { isInferred });
    if (userType) return userType.isInstance(value) ? userType.serialize(value) : undefined;
    if (typeof value === "object" && userTypeOfInstance(value)) return undefined;
    if (type.kind === "array" && typeof value === "object" && Symbol.iterator in (value as object))
      return Array.from(value as Iterable<unknown>, (element) => at(0, element));
    if (type.kind === "map" && typeof value === "object" && !Array.isArray(value)) {
      const entries = (value instanceof Map ? [...value] : Object.entries(value as object)).map(
        ([key, one]): Entry => [at(0, key), at(1, one)],
      );
      return entries.some(([key]) => key === null) ||
        new Set(entries.map(([key]) => identityOf(key))).size < entries.length
        ? undefined
        : entries;
    }
    if (type.kind !== "struct" || typeof value !== "object") return atom(value);
    if (Array.isArray(value))
      return value.length === parts.length ? parts.map((_, index) => at(index, value[index])) : undefined;
    const record = value as Record<string, unknown>;
    return names.map((name, index) =>
      at(index, isInherited[index] && !Object.hasOwn(record, name) ? null : record[name]),
    );
  };
  return (value) =>
    value === null || value === undefined
      ? null
      : (convert(value) ??
        fail(
          "FIELD_DATA_TYPE_UNACCEPTABLE",
          `${what} is ${T.typeSql(type)}, which cannot hold ${inspectValue(value)}.`,
        ));
}

export function mergeTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "struct" && b.kind === "struct") {
    if (T.sameType(a, b)) return a;
    return T.structOf(
      [...Map.groupBy([...a.fields, ...b.fields], ({ name }) => name)].map(([name, alike]) => ({
        name,
        type: alike.map(({ type }) => type).reduce(mergeTypes),
      })),
    );
  }
  if (a.kind === b.kind && T.isNested(a))
    return T.withParts(
      a,
      T.partsOf(a).map((part, index) => mergeTypes(part, T.partsOf(b)[index] as T.DataType)),
    );
  return (
    widerType(a, b, { ansi: true, promotesStrings: false }) ??
    fail("CANNOT_MERGE_TYPE", `The data has both ${T.typeSql(a)} and ${T.typeSql(b)} in one place. Give a schema.`)
  );
}

/**
 * Infers a value's SQL type. A whole number in data is a BIGINT, as in PySpark. An expression passes a narrower
 * `whole`.
 */
export function inferType(value: unknown, whole: T.DataType = T.BIGINT): T.DataType {
  const common = (values: Iterable<unknown>): T.DataType =>
    Array.from(values, (one) => inferType(one, whole)).reduce(mergeTypes, T.VOID);
  if (value === null || value === undefined) return T.VOID;
  if (typeof value === "number") {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return T.DOUBLE;
    return fits(BigInt(value), whole) ? whole : T.BIGINT;
  }
  if (typeof value === "bigint") return fits(value, T.BIGINT) ? T.BIGINT : T.boundedDecimal(digitCount(value), 0);
  if (typeof value === "string" || typeof value === "boolean") return typeof value === "string" ? T.STRING : T.BOOLEAN;
  if (typeof value !== "object" || value instanceof Promise)
    return fail("CANNOT_INFER_TYPE", `There is no SQL type for ${inspectValue(value)}.`);
  if (value instanceof Date || value instanceof Uint8Array) return value instanceof Date ? T.TIMESTAMP : T.BINARY;
  if (value instanceof Decimal) return typeOfDecimal(value.scaled);
  const userType = userTypeOfInstance(value);
  if (userType) return userType.sqlType;
  if (value instanceof Map) return T.mapOf(common(value.keys()), common(value.values()));
  if (Symbol.iterator in value) return T.arrayOf(common(value as Iterable<unknown>));
  return T.structOf(Object.entries(value).map(([name, field]) => ({ name, type: inferType(field, whole) })));
}
