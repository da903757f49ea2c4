import { attempt } from "../../errors.ts";
import { literal } from "../../plans/expr.ts";
import { lastOf } from "../../time/pattern.ts";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { ANY, exactly, firstOnly, firstType, fn, macro, nth, type Table, typeAt, typed } from "../definition.ts";
import { schemaOfJson } from "../formats/json-schema.ts";
import { fromJsonSql, jsonPathSql, toJsonSql } from "../formats/json-sql.ts";
import { isOfKind, type Json, readJson, writeJson } from "../formats/json-syntax.ts";
import { jsonReader, jsonWriter } from "../formats/json-values.ts";
import {
  failsFast,
  flagOf,
  malformed,
  optionsArgument,
  optionsOf,
  schemaArgument,
  usedPlaces,
} from "../formats/text-options.ts";

const S = T.STRING;
const OPTIONS = ["ignorenullfields", "prefersdecimal", "primitivesasstring", "allownumericleadingzeros"];

/** A key, an index, or `undefined` for every element. */
type Step = string | number | undefined;

function pathOf(text: string): Step[] | undefined {
  const steps = [...text.slice(1).matchAll(/\.([^.[]+)|\['([^'?]+)'\]|\[(\d+|\*)\]/gy)];
  if (!text.startsWith("$") || steps.reduce((length, [step]) => length + step.length, 1) < text.length)
    return undefined;
  return steps.map(
    ([, dotted, bracketed, index]) => dotted ?? bracketed ?? (index === "*" ? undefined : Number(index)),
  );
}

function follow(json: Json, [step, ...rest]: readonly Step[], length: number, isInWildcard: boolean): Json[] {
  if (length === 0) return [json];
  if (typeof step === "string") {
    const found = isOfKind(json, "object") ? json.entries.find(([key]) => key === step)?.[1] : undefined;
    return found === undefined || (found === null && length === 1) ? [] : follow(found, rest, length - 1, isInWildcard);
  }
  if (!isOfKind(json, "array")) return [];
  if (step !== undefined)
    return step < json.items.length
      ? follow(json.items[step] as Json, rest, length - 1, isInWildcard || (length > 1 && rest[0] === undefined))
      : [];
  const isDouble = length > 1 && rest[0] === undefined;
  const members = isDouble ? json.items.flatMap((item) => (isOfKind(item, "array") ? item.items : [item])) : json.items;
  const items = members.flatMap((item) =>
    follow(item, isDouble ? rest.slice(1) : rest, length - (isDouble ? 2 : 1), true),
  );
  // One match alone is not put into an array, but it is written as JSON even if it is a string.
  if (items.length === 1 && !isInWildcard && !isDouble) return [writeJson(items[0] as Json)];
  return items.length === 0 ? [] : [{ kind: "array", items }];
}

const plainText = (json: Json | undefined): string | null =>
  json === undefined ? null : typeof json === "string" ? json : writeJson(json);

export const JSON_FUNCTIONS: Table = {
  get_json_object: typed(
    [S, S],
    S,
    () => {
      const compiled = lastOf(pathOf);
      return (text: string, pathText: string) => {
        const json = readJson(text);
        const path = compiled(pathText);
        return json === undefined || !path ? null : plainText(follow(json, path, path.length, false)[0]);
      };
    },
    {
      isCostly: true,
      sql: ({ args: [, path] }) =>
        path?.kind === "literal" ? jsonPathSql(pathOf(String(path.value)) ?? []) : undefined,
    },
  ),
  $jsonField: fn([S, S], S, (text: string, key: string) => {
    const json = readJson(text);
    return isOfKind(json, "object")
      ? plainText(json.entries.findLast(([name]) => name === key)?.[1] ?? undefined)
      : null;
  }),
  json_array_length: fn([exactly(S)], T.INT, (text: string) => {
    const json = readJson(text);
    return isOfKind(json, "array") ? json.items.length : null;
  }),
  json_object_keys: fn([exactly(S)], T.arrayOf(S), (text: string) => {
    const json = readJson(text);
    return isOfKind(json, "object") ? json.entries.map(([key]) => key) : null;
  }),
  from_json: macro(
    [exactly(S), ANY, ANY],
    (args, site) => {
      const type = schemaArgument(nth(args, 1), site);
      if (!T.isNested(type) || T.holds(type, (part) => part.kind === "map" && part.key.kind !== "string"))
        site.mismatch("the schema must be a struct, an array or a map, and maps' keys must be strings");
      return site.call("$fromJson", nth(args, 0), literal(null, type), optionsArgument(args[2], OPTIONS, site));
    },
    { least: 2, show: firstOnly },
  ),
  $fromJson: typed(
    [S, ANY, ANY],
    (args) => typeAt(args, 1),
    ({ args, type }, settings) => {
      const options = optionsOf(args[2]);
      const read = jsonReader(type, options, settings);
      const parse = (text: string): Value => {
        const json = readJson(text, flagOf(options, "allownumericleadingzeros")) ?? malformed();
        return read(
          type.kind === "array" && type.element.kind === "struct" && isOfKind(json, "object")
            ? { kind: "array", items: [json] }
            : json,
        );
      };
      return (text: string | null) => {
        if (text === null || text.trim() === "") return null;
        return failsFast(options)
          ? parse(text)
          : (attempt(() => parse(text)) ?? (type.kind === "struct" ? type.fields.map(() => null) : null));
      };
    },
    {
      nulls: "passed",
      isCostly: true,
      sql: (call, settings) => fromJsonSql(call.type, usedPlaces(call), optionsOf(call.args[2]), settings),
    },
  ),
  to_json: macro(
    [ANY, ANY],
    (args, site) =>
      T.isNested(firstType(args))
        ? site.call("$toJson", nth(args, 0), optionsArgument(args[1], OPTIONS, site))
        : site.mismatch("it needs a struct, an array or a map"),
    { least: 1, show: firstOnly },
  ),
  $toJson: typed([ANY, ANY], S, ({ args }, settings) => jsonWriter(firstType(args), optionsOf(args[1]), settings), {
    isCostly: true,
    sql: ({ args }, settings) => toJsonSql(firstType(args), optionsOf(args[1]), settings),
  }),
  schema_of_json: macro(
    [exactly(S), ANY],
    (args, site) => {
      const text =
        site.constant(nth(args, 0), "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT") ?? site.mismatch("the JSON cannot be NULL");
      const options = optionsOf(optionsArgument(args[1], OPTIONS, site));
      const json =
        String(text).trim() === "" ? null : readJson(text as string, flagOf(options, "allownumericleadingzeros"));
      return literal(T.typeSql(schemaOfJson(json === undefined ? malformed() : json, options)), S);
    },
    { least: 1, show: firstOnly },
  ),
};
