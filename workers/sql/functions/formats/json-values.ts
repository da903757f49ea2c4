/** Between JSON and typed values. */
import { attempt } from "../../errors.ts";
import type { Settings } from "../../settings.ts";
import * as T from "../../types/data-type.ts";
import { exact } from "../../types/integers.ts";
import type { Convert, Entry, Value, Values } from "../../types/value.ts";
import { isOfKind, type Json, jsonString, writeJson } from "./json-syntax.ts";
import { atomReader, atomWriter, failsFast, flagOf, malformed, type Options, plainNumberOf } from "./text-options.ts";

function atomFromJson(type: T.DataType, options: Options, settings: Settings): Convert<Json> {
  if (type.kind === "string") return (json) => (typeof json === "string" ? json : writeJson(json));
  if (type.kind === "boolean") return (json) => (typeof json === "boolean" ? json : malformed());
  if (type.kind === "binary") return (json) => (typeof json === "string" ? Buffer.from(json, "base64") : malformed());
  const read = atomReader(type, options, settings);
  const plain = type.kind === "decimal" ? plainNumberOf(options, type) : String;
  const takesString = (text: string): boolean =>
    !T.isIntegral(type) && (!T.isFloating(type) || /^(NaN|[+-]?(INF|Infinity))$/.test(text));
  return (json) => {
    if (typeof json === "string") return takesString(json) ? read(plain(json) ?? malformed()) : malformed();
    if (!isOfKind(json, "number")) return malformed();
    if (type.kind === "timestamp" && /^-?\d+$/.test(json.text)) return exact(BigInt(json.text) * 1_000_000n, type);
    return T.isNumeric(type) ? read(json.text) : malformed();
  };
}

/** Hears of a struct's field whose value does not fit. Unless it throws, the field is NULL. */
export type OnMisfit = (field: T.Field, json: Json) => void;

/** It throws a `SqlError` for a value that does not fit. */
export function jsonReader(
  type: T.DataType,
  options: Options,
  settings: Settings,
  onMisfit: OnMisfit = failsFast(options) ? malformed : () => {},
): Convert<Json> {
  const parts = T.partsOf(type).map((part) => jsonReader(part, options, settings, onMisfit));
  const [first, second] = parts as [Convert<Json>, Convert<Json>];
  const atom = T.isNested(type) ? malformed : atomFromJson(type, options, settings);
  return (json) => {
    if (json === null) return null;
    if (type.kind === "array" && isOfKind(json, "array")) return json.items.map((item) => first(item));
    if (type.kind === "map" && isOfKind(json, "object"))
      return json.entries.map(([key, value]) => [key, second(value)]);
    if (type.kind !== "struct" || !isOfKind(json, "object")) return atom(json);
    const given = new Map(json.entries);
    return type.fields.map((field, place) => {
      const own = given.get(field.name) ?? null;
      const value = attempt(() => (parts[place] as Convert<Json>)(own));
      if (value === undefined) onMisfit(field, own);
      return value ?? null;
    });
  };
}

export function jsonWriter(
  type: T.DataType,
  options: Options,
  settings: Settings,
  writerOf = atomWriter,
): Convert<Value, string> {
  const parts = T.partsOf(type).map((part) => jsonWriter(part, options, settings, writerOf));
  const at = (place: number, value: Value | undefined): string => parts[place]?.(value ?? null) ?? "";
  const text = writerOf(type.kind === "map" ? type.key : type, options, settings);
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
