/** The types that Spark infers for JSON. */
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import * as T from "../../types/data-type.ts";
import { digitCount, parseDecimal } from "../../types/decimal.ts";
import { fits } from "../../types/integers.ts";
import { widerText } from "./csv-schema.ts";
import { isInteger, isOfKind, type Json } from "./json-syntax.ts";
import { compareNames } from "./json-writer.ts";
import { plainNumberOf, testerOf } from "./text-values.ts";

const sortedStruct = (fields: readonly T.Field[]): T.DataType =>
  T.structOf(fields.toSorted((a, b) => compareNames(a.name, b.name)));

/** A key that one object has twice stays twice, so that no value is lost in silence. */
function mergeStructs(a: T.StructType, b: T.StructType): T.DataType {
  const others = Map.groupBy(b.fields, ({ name }) => name);
  const shared = a.fields.map(({ name, type }) => ({
    name,
    type: mergeJsonTypes(type, others.get(name)?.shift()?.type ?? T.VOID),
  }));
  return sortedStruct([...shared, ...[...others.values()].flat()]);
}

export function mergeJsonTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "void" || b.kind === "void") return a.kind === "void" ? b : a;
  if (a.kind === "struct" && b.kind === "struct") return mergeStructs(a, b);
  if (a.kind === "array" && b.kind === "array") return T.arrayOf(mergeJsonTypes(a.element, b.element));
  return widerText(a, b);
}

/**
 * Returns the narrowest decimal type for the number. Spark pads the precision of 0.005 in a number, but not in a
 * string.
 */
function decimalType(text: string, { padsPrecision = false } = {}): T.DataType | undefined {
  const number = parseDecimal(text);
  if (!number || number.scale < 0) return undefined;
  const precision = Math.max(digitCount(number.digits), padsPrecision ? number.scale : 0);
  return number.scale <= precision && precision <= T.MOST_DIGITS ? T.decimal(precision, number.scale) : undefined;
}

export type JsonTyper = (json: Json) => T.DataType;

export function jsonTyper(options: Options, settings: Settings): JsonTyper {
  const [asStrings, prefersDecimal] = [flagOf(options, "primitivesasstring"), flagOf(options, "prefersdecimal")];
  const plain = prefersDecimal ? plainNumberOf(options) : undefined;
  const isInstant = flagOf(options, "infertimestamp") ? testerOf(T.TIMESTAMP, options, settings) : undefined;
  const typeOf: JsonTyper = (json) => {
    if (json === null || json === "") return T.VOID;
    if (typeof json === "string")
      return (plain && decimalType(plain(json) ?? "")) ?? (isInstant?.(json) ? T.TIMESTAMP : T.STRING);
    if (isOfKind(json, "array")) return T.arrayOf(json.items.map(typeOf).reduce(mergeJsonTypes, T.VOID));
    if (isOfKind(json, "object"))
      return sortedStruct(json.entries.map(([name, value]) => ({ name, type: typeOf(value) })));
    if (asStrings) return T.STRING;
    if (typeof json === "boolean") return T.BOOLEAN;
    const isWhole = isInteger(json.text);
    if (isWhole && fits(BigInt(json.text), T.BIGINT)) return T.BIGINT;
    return ((isWhole || prefersDecimal) && decimalType(json.text, { padsPrecision: true })) || T.DOUBLE;
  };
  return typeOf;
}

/** For each field of a struct, its type and the last object in which it was found. */
type Lookup = Map<string, { readonly type: T.DataType; foundIn?: Json }>;
const lookups = new WeakMap<T.DataType, Lookup>();

/** Whether the value would add nothing to the type. It is far quicker than merging, and true for most rows. */
export function covers(type: T.DataType, json: Json, typeOf: JsonTyper): boolean {
  if (type.kind === "string" || json === null) return true;
  if (type.kind === "array" && isOfKind(json, "array"))
    return json.items.every((item) => covers(type.element, item, typeOf));
  if (type.kind === "struct" && isOfKind(json, "object")) {
    const fields: Lookup = lookups.get(type) ?? new Map(type.fields.map((field) => [field.name, { type: field.type }]));
    lookups.set(type, fields);
    return json.entries.every(([name, value]) => {
      const field = fields.get(name);
      if (!field || field.foundIn === json) return false;
      field.foundIn = json;
      return covers(field.type, value, typeOf);
    });
  }
  if (!isOfKind(json, "number")) return typeOf(json) === type;
  return type.kind === "double" || (type.kind === "bigint" && /^-?\d{1,18}$/.test(json.text));
}

/**
 * Finishes an inferred type by dropping the fields that have no name or no content, and returns `undefined` if nothing
 * is left. A field that was always NULL becomes a string, or is dropped with `dropFieldIfAllNull`.
 */
export function finishJsonType(type: T.DataType, options: Options): T.DataType | undefined {
  if (type.kind === "void") return flagOf(options, "dropfieldifallnull") ? undefined : T.STRING;
  if (type.kind === "array") {
    const element = finishJsonType(type.element, options);
    return element && T.arrayOf(element);
  }
  if (type.kind !== "struct") return type;
  const fields = type.fields.flatMap(({ name, type }) => {
    const kept = name === "" ? undefined : finishJsonType(type, options);
    return kept ? [{ name, type: kept }] : [];
  });
  return fields.length > 0 ? T.structOf(fields) : undefined;
}

export function schemaOfJson(json: Json, options: Options, settings: Settings): T.DataType {
  const type = jsonTyper(options, settings)(json);
  const empty = T.structOf([]);
  if (type.kind === "array" && type.element.kind === "struct") return finishJsonType(type, options) ?? T.arrayOf(empty);
  return finishJsonType(type, options) ?? (type.kind === "struct" ? empty : T.STRING);
}
