/** Between JSON and typed values. */
import { attempt } from "../../errors.ts";
import type { Settings } from "../../settings.ts";
import { widerType } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { digitCount, parseDecimal } from "../../types/decimal.ts";
import { exact, fits } from "../../types/integers.ts";
import { type Convert, compareStrings, type Entry, type Value, type Values } from "../../types/value.ts";
import { isOfKind, type Json, jsonString, writeJson } from "./json-syntax.ts";
import { atomReader, atomWriter, failsFast, flagOf, malformed, type Options } from "./text-options.ts";

function atomFromJson(type: T.DataType, options: Options, settings: Settings): Convert<Json> {
  if (type.kind === "string") return (json) => (typeof json === "string" ? json : writeJson(json));
  if (type.kind === "boolean") return (json) => (typeof json === "boolean" ? json : malformed());
  if (type.kind === "binary") return (json) => (typeof json === "string" ? Buffer.from(json, "base64") : malformed());
  const read = atomReader(type, options, settings);
  const takesString = (text: string): boolean =>
    !T.isIntegral(type) && (!T.isFloating(type) || /^(NaN|[+-]?(INF|Infinity))$/.test(text));
  return (json) => {
    if (typeof json === "string") return takesString(json) ? read(json) : malformed();
    if (!isOfKind(json, "number")) return malformed();
    if (type.kind === "timestamp" && /^-?\d+$/.test(json.text)) return exact(BigInt(json.text) * 1_000_000n, type);
    return T.isNumeric(type) ? read(json.text) : malformed();
  };
}

/** It throws a `SqlError` for a value that does not fit, but a struct's field that does not is NULL, unless FAILFAST. */
export function jsonReader(type: T.DataType, options: Options, settings: Settings): Convert<Json> {
  const parts = T.partsOf(type).map((part) => jsonReader(part, options, settings));
  const [first, second] = parts as [Convert<Json>, Convert<Json>];
  const atom = T.isNested(type) ? malformed : atomFromJson(type, options, settings);
  return (json) => {
    if (json === null) return null;
    if (type.kind === "array" && isOfKind(json, "array")) return json.items.map((item) => first(item));
    if (type.kind === "map" && isOfKind(json, "object"))
      return json.entries.map(([key, value]) => [key, second(value)]);
    if (type.kind !== "struct" || !isOfKind(json, "object")) return atom(json);
    const given = new Map(json.entries);
    return type.fields.map(({ name }, place) => {
      const read = (): Value => (parts[place] as Convert<Json>)(given.get(name) ?? null);
      return failsFast(options) ? read() : (attempt(read) ?? null);
    });
  };
}

export function jsonWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  const parts = T.partsOf(type).map((part) => jsonWriter(part, options, settings));
  const at = (place: number, value: Value | undefined): string => parts[place]?.(value ?? null) ?? "";
  const text = atomWriter(type.kind === "map" ? type.key : type, options, settings);
  const keepsNulls = !flagOf(options, "ignorenullfields", true);
  return (value) => {
    if (value === null) return "null";
    const values = value as Values;
    switch (type.kind) {
      case "array":
        return `[${values.map((element) => at(0, element))}]`;
      case "map": {
        const keyText = (key: Value): string =>
          T.isNested(type.key) ? `[${(key as Values).join()}]` : T.isDatetime(type.key) ? String(key) : text(key);
        return `{${(value as readonly Entry[]).map(([key, one]) => `${jsonString(keyText(key))}:${at(1, one)}`)}}`;
      }
      case "struct":
        return `{${type.fields.flatMap(({ name }, place) => (values[place] !== null || keepsNulls ? `${jsonString(name)}:${at(place, values[place])}` : []))}}`;
      case "binary":
        return `"${(value as Buffer).toString("base64")}"`;
      default:
        return type.kind === "boolean" || (T.isNumeric(type) && Number.isFinite(Number(value)))
          ? text(value)
          : jsonString(text(value));
    }
  };
}

function merged(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "struct" && b.kind === "struct") return structFrom([...a.fields, ...b.fields]);
  if (a.kind === "array" && b.kind === "array") return T.arrayOf(merged(a.element, b.element));
  return widerType(a, b, { ansi: false, promotesStrings: false }) ?? T.STRING;
}

const structFrom = (fields: readonly T.Field[]): T.DataType =>
  T.structOf(
    [...Map.groupBy(fields, ({ name }) => name)]
      .sort(([a], [b]) => compareStrings(a, b))
      .map(([name, alike]) => ({ name, type: alike.map(({ type }) => type).reduce(merged) })),
  );

function inferred(json: Json, options: Options): T.DataType {
  if (json === null || json === "") return T.VOID;
  if (isOfKind(json, "array"))
    return T.arrayOf(json.items.map((item) => inferred(item, options)).reduce(merged, T.VOID));
  if (isOfKind(json, "object"))
    return structFrom(json.entries.map(([name, value]) => ({ name, type: inferred(value, options) })));
  if (typeof json === "string" || flagOf(options, "primitivesasstring")) return T.STRING;
  if (typeof json === "boolean") return T.BOOLEAN;
  const [number, isWhole] = [parseDecimal(json.text), /^-?\d+$/.test(json.text)];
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

/** Spark leaves out objects without fields, and what holds nothing else. */
const isHollow = (type: T.DataType): boolean =>
  (type.kind === "struct" || type.kind === "array") && T.partsOf(type).every(isHollow);

function settled(given: T.DataType): T.DataType {
  const type = given.kind === "struct" ? structFrom(given.fields.filter((field) => !isHollow(field.type))) : given;
  return type.kind === "void" ? T.STRING : T.withParts(type, T.partsOf(type).map(settled));
}

export const schemaOfJson = (json: Json, options: Options): T.DataType => settled(inferred(json, options));
