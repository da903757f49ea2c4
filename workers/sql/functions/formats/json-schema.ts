/** The types that Spark infers for JSON. */
import * as T from "../../types/data-type.ts";
import { digitCount, parseDecimal } from "../../types/decimal.ts";
import { fits } from "../../types/integers.ts";
import { compareStrings } from "../../types/value.ts";
import { widerText } from "./csv-values.ts";
import { isOfKind, type Json } from "./json-syntax.ts";
import { flagOf, type Options } from "./text-options.ts";

export function merged(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "struct" && b.kind === "struct") return structFrom([...a.fields, ...b.fields]);
  if (a.kind === "array" && b.kind === "array") return T.arrayOf(merged(a.element, b.element));
  return widerText(a, b);
}

const structFrom = (fields: readonly T.Field[]): T.DataType =>
  T.structOf(
    [...Map.groupBy(fields, ({ name }) => name)]
      .sort(([a], [b]) => compareStrings(a, b))
      .map(([name, alike]) => ({ name, type: alike.map(({ type }) => type).reduce(merged) })),
  );

export function inferred(json: Json, options: Options): T.DataType {
  if (json === null || json === "") return T.VOID;
  if (isOfKind(json, "array"))
    return T.arrayOf(json.items.map((item) => inferred(item, options)).reduce(merged, T.VOID));
  if (isOfKind(json, "object"))
    return structFrom(json.entries.map(([name, value]) => ({ name, type: inferred(value, options) })));
  if (typeof json === "string" || flagOf(options, "primitivesasstring")) return T.STRING;
  if (typeof json === "boolean") return T.BOOLEAN;
  const number = parseDecimal(json.text);
  const isWhole = /^-?\d+$/.test(json.text);
  if (isWhole && fits(BigInt(json.text), T.BIGINT)) return T.BIGINT;
  const precision = number && Math.max(digitCount(number.digits), number.scale);
  return number &&
    precision &&
    precision <= T.MOST_DIGITS &&
    number.scale >= 0 &&
    (isWhole || flagOf(options, "prefersdecimal"))
    ? T.decimal(precision, number.scale)
    : T.DOUBLE;
}

const places = new WeakMap<T.DataType, Map<string, T.DataType>>();

/** Whether the value would add nothing to the type. It is far quicker than merging, and true for most rows. */
export function covers(type: T.DataType | undefined, json: Json, options: Options): boolean {
  if (!type || type.kind === "string" || json === null) return type !== undefined;
  if (type.kind === "array" && isOfKind(json, "array"))
    return json.items.every((item) => covers(type.element, item, options));
  if (type.kind === "struct" && isOfKind(json, "object")) {
    const fields = places.get(type) ?? new Map(type.fields.map((field) => [field.name, field.type]));
    places.set(type, fields);
    return json.entries.every(([name, value]) => covers(fields.get(name), value, options));
  }
  if (!isOfKind(json, "number")) return inferred(json, options) === type;
  return type.kind === "double" || (type.kind === "bigint" && /^-?\d{1,18}$/.test(json.text));
}

/** Without objects that have no fields, and what holds nothing else. What was always NULL is a string, or is dropped. */
export function settled(given: T.DataType, options: Options): T.DataType {
  const isHollow = (type: T.DataType): boolean =>
    type.kind === "void"
      ? flagOf(options, "dropfieldifallnull")
      : (type.kind === "struct" || type.kind === "array") && T.partsOf(type).every(isHollow);
  const type = given.kind === "struct" ? structFrom(given.fields.filter((field) => !isHollow(field.type))) : given;
  return type.kind === "void"
    ? T.STRING
    : T.withParts(
        type,
        T.partsOf(type).map((part) => settled(part, options)),
      );
}

export const schemaOfJson = (json: Json, options: Options): T.DataType => settled(inferred(json, options), options);
