/** Templates by which DuckDB reads and writes the usual JSON. Each leaves a row that it is unsure of to `$js`. */
import type { Options } from "../../common/options.ts";
import { flagOf } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { duckType, stringSql } from "../../dialect/sql-types.ts";
import * as T from "../../types/data-type.ts";
import type { Step } from "./json-path.ts";
import {
  INTEGER,
  patternOfType,
  repeatedKeyPatterns,
  rewritablePattern,
  STRING,
  whole,
  word,
} from "./json-patterns.ts";
import { jsonString } from "./json-text.ts";
import { ignoresNullFields } from "./json-writer.ts";
import { anyOf, isUtc, letSql, matchesSql, plainPattern, plainValueSql, utcPattern } from "./plain-values.ts";
import { corruptColumnIndex } from "./text-options.ts";

/** DuckDB reads a number as a double, which keeps this many digits. */
const EXACT_DIGITS = 15;
/** A type with more parts than this gives patterns that are too large for DuckDB to compile. */
const MOST_PARTS = 300;
const DEEPEST = 8;
const LONGEST_PATTERN = 100_000;

const OTHERWISE = "CASE WHEN $0 IS NOT NULL THEN $js END";

/**
 * Narrows a decimal type to what a double holds exactly enough. If the type has more digits, the result covers only its
 * usual values.
 */
function narrowDecimal(type: T.DecimalType): T.DecimalType {
  if (type.precision <= EXACT_DIGITS) return type;
  const scale = Math.min(type.scale, 6);
  return T.decimal(Math.min(type.precision - type.scale + scale, EXACT_DIGITS), scale);
}

const sizeOf = (type: T.DataType, depth = 0): number =>
  depth > DEEPEST ? Infinity : T.partsOf(type).reduce((sum, part) => sum + sizeOf(part, depth + 1), 1);

/**
 * A struct in DuckDB needs fields, whose names differ by more than case. Numeric names are also refused, since a
 * JavaScript object would put a key such as 7 first.
 */
function hasOddNames(type: T.DataType): boolean {
  if (type.kind !== "struct") return false;
  const names = type.fields.map(({ name }) => name.toLowerCase());
  const isPlain = (name: string): boolean => /^[^"\\$\p{C}]{1,64}$/u.test(name) && /\D/.test(name);
  return names.length === 0 || new Set(names).size < names.length || !names.every(isPlain);
}

const isTooOdd = (type: T.DataType): boolean => sizeOf(type) > MOST_PARTS || T.holds(type, hasOddNames);
const isReadAsIs = (type: T.DataType): boolean =>
  T.isIntegral(type) || ["string", "boolean", "double", "date", "timestamp_ntz"].includes(type.kind);

/** Returns the structure that `json_transform` is asked to read for the type. */
function structureOf(type: T.DataType): unknown {
  if (type.kind === "struct") return Object.fromEntries(type.fields.map((one) => [one.name, structureOf(one.type)]));
  if (type.kind === "array") return [structureOf(type.element)];
  if (type.kind === "map") return `MAP(VARCHAR, ${structureOf(type.value)})`;
  if (isReadAsIs(type)) return duckType(type);
  return T.isNumeric(type) ? "DOUBLE" : "VARCHAR";
}

/** Converts the result of `json_transform` to the type. For a struct, that result has only the `wanted` fields. */
function valueSql(read: string, type: T.DataType, depth: number, wanted?: readonly T.Field[]): string {
  const item = `item${depth}`;
  switch (type.kind) {
    case "struct": {
      const fields = type.fields.map((field, index) =>
        wanted?.includes(field) === false
          ? `f${index} := NULL::${duckType(field.type)}`
          : `f${index} := ${valueSql(`struct_extract(${read}, ${stringSql(field.name)})`, field.type, depth)}`,
      );
      return `CASE WHEN ${read} IS NOT NULL THEN struct_pack(${fields}) END`;
    }
    case "array":
      return isReadAsIs(type.element)
        ? read
        : `list_transform(${read}, lambda ${item}: ${valueSql(item, type.element, depth + 1)})`;
    case "map":
      return `list_transform(map_entries(${read}), lambda ${item}: struct_pack(f0 := ${item}.key, f1 := ${valueSql(`${item}.value`, type.value, depth + 1)}))`;
    case "decimal":
      return plainValueSql(`TRY_CAST(${read} AS ${duckType(narrowDecimal(type))})`, type);
    default:
      if (isReadAsIs(type)) return read;
      return T.isNumeric(type) || type.kind === "timestamp" ? plainValueSql(read, type) : `NULL::${duckType(type)}`;
  }
}

function atomPattern(type: T.DataType, inUtc: boolean, options: Options, settings: Settings): string | undefined {
  if (type.kind === "string") return anyOf(STRING, word(anyOf(INTEGER, "true|false")));
  const plain = plainPattern(type.kind === "decimal" ? narrowDecimal(type) : type, options, settings);
  if (plain === undefined) return undefined;
  if (T.isDatetime(type)) return `"${inUtc && type.kind === "timestamp" ? utcPattern(options, settings) : plain}"`;
  return type.kind === "decimal" && !options.has("locale") ? anyOf(word(plain), `"${plain}"`) : word(plain);
}

/** If `usedOrdinals` is given, a struct's other fields may be left NULL. */
export function fromJsonSql(
  type: T.DataType,
  usedOrdinals: readonly number[] | undefined,
  options: Options,
  settings: Settings,
): string | undefined {
  if (isTooOdd(type) || T.holds(type, (part) => part.kind === "map" && T.isNested(part.value))) return undefined;
  const fits = ({ inOrder = false, inUtc = false }): string =>
    matchesSql("$0", whole(patternOfType(type, (atom) => atomPattern(atom, inUtc, options, settings), { inOrder })));
  const read = (text: string, structure: unknown): string =>
    `TRY(json_transform(${text}, ${stringSql(JSON.stringify(structure))}))`;
  // What DuckDB reads is well formed, so the column for malformed records is NULL.
  const corrupt = corruptColumnIndex(type, options, settings);
  const isWanted = (index: number): boolean => index !== corrupt && usedOrdinals?.includes(index) !== false;
  const wanted = type.kind === "struct" ? type.fields.filter((_, index) => isWanted(index)) : undefined;
  // If a key comes twice, DuckDB takes the first value and Spark the last.
  const repeats = repeatedKeyPatterns(type).map(
    (pattern) => ` WHEN regexp_matches($0, ${stringSql(pattern)}) THEN NULL`,
  );
  const inOrder = fits({ inOrder: true });
  const anyOrder = fits({ inOrder: false });
  if (inOrder.length > LONGEST_PATTERN) return undefined;
  const otherwise = anyOrder.length > LONGEST_PATTERN ? "" : `${repeats.join("")} WHEN ${anyOrder} THEN $0`;
  const plain = `CASE WHEN ${inOrder} THEN $0${otherwise} END`;
  const parsed = read(plain, structureOf(wanted?.length ? T.structOf(wanted) : type));
  const general = `${letSql("parsed", parsed, valueSql("parsed", type, 0, wanted))}, ${OTHERWISE}`;
  if (type.kind !== "struct" || !T.partsOf(type).every((part) => isReadAsIs(part) || part.kind === "timestamp"))
    return `coalesce(${general})`;
  // A flat record in order needs only new names. An unused field gets a key that no such record has.
  const flat = type.fields.map((field) => [
    wanted?.includes(field) === false ? `"${field.name}` : field.name,
    duckType(field.type),
  ]);
  const direct = read(`CASE WHEN ${fits({ inOrder: true, inUtc: true })} THEN $0 END`, Object.fromEntries(flat));
  return `coalesce(CAST(struct_values(${direct}) AS $T), ${general})`;
}

const isPlainStep = (step: unknown): boolean =>
  typeof step === "string" ? /^[\p{L}\w @:-]+$/u.test(step) : typeof step === "number" && step < 2 ** 31;

/** Tests whether one of the keys may occur twice, which it may also do by being spelled with an escape. */
function mayRepeatSql(names: readonly string[]): string {
  const keys = names.map((key) => `$0 LIKE ${stringSql(`%"${key}"%"${key}"%`)}`);
  return `(${keys.join(" OR ")} OR (contains($0, '\\u') AND regexp_matches($0, '\\\\u[^"]*"\\s*:')))`;
}

export function jsonTupleSql(keys: readonly (string | null)[]): string | undefined {
  if (keys.length === 0 || !keys.every(isPlainStep)) return undefined;
  const isSure = `${matchesSql("$0", rewritablePattern({ allowsSurrogates: false }))} AND NOT ${mayRepeatSql(keys as string[])}`;
  const found = `CASE WHEN ${isSure} THEN TRY(json_extract_string($0, [${keys.map((key) => stringSql(`$."${key}"`))}])) END`;
  const row = `[struct_pack(${keys.map((_, index) => `f${index} := found[${index + 1}]`)})]`;
  return `coalesce(${letSql("found", found, `CASE WHEN found IS NOT NULL THEN ${row} END`)}, $js)`;
}

export function jsonPathSql(steps: readonly Step[]): string | undefined {
  if (steps.length === 0 || !steps.every(isPlainStep)) return undefined;
  const path = stringSql(`$${steps.map((step) => (typeof step === "string" ? `."${step}"` : `[${step}]`)).join("")}`);
  // Spark escapes emoji in an array or an object, and DuckDB does not.
  const isAtom = `TRY(json_type($0, ${path})) NOT IN ('ARRAY', 'OBJECT')`;
  const isSure = `CASE WHEN ${matchesSql("$0", rewritablePattern({ allowsSurrogates: false }))} THEN true WHEN ${matchesSql("$0", rewritablePattern({ allowsSurrogates: true }))} THEN (${isAtom}) IS NOT false END`;
  const found = `TRY(json_extract_string($0, ${path}))`;
  // An element that is null comes as the text "null".
  if (typeof steps.at(-1) !== "string") return `coalesce(CASE WHEN ${isSure} THEN ${found} END, ${OTHERWISE})`;
  // Where a key leads nowhere, Spark tries its next occurrence.
  const again = `CASE WHEN ${mayRepeatSql(steps.filter((step) => typeof step === "string"))} THEN $js END`;
  return `CASE WHEN ${isSure} THEN coalesce(${found}, ${again}) ELSE ${OTHERWISE} END`;
}

/** No JSON holds this character unescaped, so it can stand for a value that JavaScript must write. */
const UNSURE = "chr(1)";

/** Returns the SQL that writes a value as JSON text. A NULL value gives SQL's NULL, not the text `null`. */
function jsonTextSql(value: string, type: T.DataType, depth: number, options: Options, settings: Settings): string {
  const item = `item${depth}`;
  const part = (sql: string, of: T.DataType): string => jsonTextSql(sql, of, depth + 1, options, settings);
  const orNull = (sql: string, of: T.DataType): string => `coalesce(${part(sql, of)}, 'null')`;
  const when = (test: string, text: string): string =>
    `CASE WHEN ${test} THEN ${text} WHEN ${value} IS NOT NULL THEN ${UNSURE} END`;
  const joined = (each: string): string => `array_to_string(list_transform(${value}, lambda ${item}: ${each}), ',')`;
  const dated = (option: string, format: string): string =>
    when(
      options.has(option) ? "false" : `${value} BETWEEN '1000-01-01' AND '9999-12-31'`,
      `strftime(${value}, '"${format}"')`,
    );
  const json = `CAST(to_json(${value}) AS VARCHAR)`;
  const text = `CAST(${value} AS VARCHAR)`;
  if (T.isIntegral(type) || type.kind === "boolean") return text;
  switch (type.kind) {
    case "string":
      return json;
    case "double":
      return when(`abs(${value}) >= 1e-3 AND abs(${value}) < 1e7 OR ${value} = 0`, json);
    case "decimal":
      return type.precision > type.scale && type.scale <= 6 ? text : when("false", "''");
    case "date":
      return dated("dateformat", "%Y-%m-%d");
    case "timestamp":
      return isUtc(options, settings) ? dated("timestampformat", "%Y-%m-%dT%H:%M:%S.%gZ") : when("false", "''");
    case "timestamp_ntz":
      return dated("timestampntzformat", "%Y-%m-%dT%H:%M:%S.%g");
    case "array":
      if (T.isIntegral(type.element) || ["string", "boolean"].includes(type.element.kind)) return json;
      return `('[' || ${joined(orNull(item, type.element))} || ']')`;
    case "map":
      return type.key.kind === "string"
        ? `('{' || ${joined(`${part(`${item}.f0`, type.key)} || ':' || ${orNull(`${item}.f1`, type.value)}`)} || '}')`
        : when("false", "''");
    case "struct": {
      const write = ignoresNullFields(options, settings) ? part : orNull;
      const members = type.fields.map(
        (field, index) => `${stringSql(`${jsonString(field.name)}:`)} || ${write(`(${value}).f${index}`, field.type)}`,
      );
      return `CASE WHEN ${value} IS NOT NULL THEN concat('{', concat_ws(',', ${members}), '}') END`;
    }
    default:
      return when("false", "''");
  }
}

export function toJsonSql(type: T.DataType, options: Options, settings: Settings): string | undefined {
  const isStyled = ["pretty", "sortkeys", "writenonasciicharacterascodepoint"].some((name) => flagOf(options, name));
  if (isStyled || isTooOdd(type)) return undefined;
  const text = jsonTextSql("$0", type, 0, options, settings);
  const sure = text.includes(UNSURE)
    ? letSql("json", text, `CASE WHEN NOT contains(json, ${UNSURE}) THEN json END`)
    : text;
  return `coalesce(${sure}, ${OTHERWISE})`;
}
