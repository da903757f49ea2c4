import { attempt } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { literal } from "../../plans/expr.ts";
import { lastOf } from "../../time/pattern.ts";
import * as T from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import {
  ANY,
  exactly,
  type FunctionTable,
  firstOnly,
  firstType,
  fn,
  macro,
  nth,
  typeAt,
  typed,
} from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { constantAt } from "../core/templates.ts";
import { pathOf, textAt } from "../formats/json-path.ts";
import { schemaOfJson } from "../formats/json-schema.ts";
import { fromJsonSql, jsonPathSql, jsonTupleSql, toJsonSql } from "../formats/json-sql.ts";
import { type Dialect, dialectOf, isBlank, isOfKind, type Json, readJson } from "../formats/json-syntax.ts";
import { rewriteJson } from "../formats/json-text.ts";
import { jsonReader } from "../formats/json-values.ts";
import { jsonWriter } from "../formats/json-writer.ts";
import { malformed, optionsArgument, optionsOf, schemaArgument, usedOrdinalsOf } from "../formats/text-options.ts";
import { type ParserMaker, recordParser } from "../formats/text-records.ts";

const S = T.STRING;

/** The functions that take no options parse this dialect, which Spark has from Hive. */
const HIVE: Dialect = { ...dialectOf(new Map()), controlChars: true, nonNumbers: false };

function jsonParser(options: Options, settings: Settings): ParserMaker {
  const dialect = dialectOf(options);
  return (type, onMalformed) => {
    let hasMismatch = false;
    const onMismatch = (): void => {
      hasMismatch = true;
    };
    const read = jsonReader(type, { options, settings, textOf: rewriteJson, onMismatch });
    const takesOneObject = type.kind === "array" && type.element.kind === "struct";
    const readRoot = (json: Json): Value =>
      read(takesOneObject && isOfKind(json, "object") ? { kind: "array", text: json.text, items: [json] } : json);
    return (text) => {
      const json = readJson(text, dialect) ?? null;
      if (json === null && isBlank(text, dialect)) return null;
      hasMismatch = false;
      const value = attempt(() => readRoot(json)) ?? null;
      if (hasMismatch || value === null) onMalformed(text);
      return value ?? (type.kind === "struct" ? type.fields.map(() => null) : null);
    };
  };
}

function jsonTuple(text: string | null, keys: readonly (string | null)[]): Value {
  const json = text === null ? undefined : readJson(text, HIVE);
  const entries = isOfKind(json, "object") ? json.entries : [];
  const fieldOf = (key: string | null): Value => {
    const found = entries.findLast((entry) => entry[0] === key && entry[1] !== null)?.[1] ?? null;
    return found === null || typeof found === "string" ? found : rewriteJson(found);
  };
  return [keys.map(fieldOf)];
}

export const JSON_FUNCTIONS: FunctionTable = {
  get_json_object: nullable(
    typed(
      [S, S].map(exactly),
      S,
      () => {
        const compiled = lastOf(pathOf);
        return (text: string, pathText: string) => {
          const json = readJson(text, HIVE);
          const path = compiled(pathText);
          return json === undefined || !path ? null : textAt(json, path);
        };
      },
      {
        isCostly: true,
        sql: ({ args: [, path] }) =>
          path?.kind === "literal" ? jsonPathSql(pathOf(String(path.value)) ?? []) : undefined,
      },
    ),
  ),
  /** Gives the one row of `json_tuple`. Its keys are an array, and its last argument has the row's type. */
  $jsonTuple: fn([S, ANY, ANY], (args) => typeAt(args, 2), jsonTuple, {
    nulls: "passed",
    isCostly: true,
    sql: (call) => jsonTupleSql(constantAt<readonly (string | null)[]>(call, 1) ?? []),
  }),
  json_array_length: nullable(
    fn([exactly(S)], T.INT, (text: string) => {
      const json = readJson(text, HIVE);
      return isOfKind(json, "array") ? json.items.length : null;
    }),
  ),
  json_object_keys: nullable(
    fn([exactly(S)], T.arrayOf(S), (text: string) => {
      const json = readJson(text, HIVE);
      return isOfKind(json, "object") ? json.entries.map(([key]) => key) : null;
    }),
  ),
  from_json: macro(
    [exactly(S), ANY, ANY],
    (args, site) => {
      const type = schemaArgument(nth(args, 1), site);
      if (!T.isNested(type) || T.holds(type, (part) => part.kind === "map" && part.key.kind !== "string"))
        site.mismatch("the schema must be a struct, an array or a map, and maps' keys must be strings");
      return site.call("$fromJson", nth(args, 0), literal(null, type), optionsArgument(args[2], site));
    },
    { least: 2, show: firstOnly },
  ),
  $fromJson: typed(
    [S, ANY, ANY],
    (args) => typeAt(args, 1),
    ({ args, type }, settings) =>
      recordParser(type, optionsOf(args[2]), settings, jsonParser(optionsOf(args[2]), settings)),
    {
      nulls: "passed",
      isCostly: true,
      sql: (call, settings) => fromJsonSql(call.type, usedOrdinalsOf(call), optionsOf(call.args[2]), settings),
    },
  ),
  to_json: nullable(
    macro(
      [ANY, ANY],
      (args, site) =>
        T.isNested(firstType(args))
          ? site.call("$toJson", nth(args, 0), optionsArgument(args[1], site))
          : site.mismatch("it needs a struct, an array or a map"),
      { least: 1, show: firstOnly },
    ),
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
      const options = optionsOf(optionsArgument(args[1], site));
      const dialect = dialectOf(options);
      const json = isBlank(text as string, dialect) ? null : readJson(text as string, dialect);
      return literal(T.typeSql(schemaOfJson(json === undefined ? malformed() : json, options, site.settings)), S);
    },
    { least: 1, show: firstOnly },
  ),
};
