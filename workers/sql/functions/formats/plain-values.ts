/**
 * The ways of writing a value that DuckDB and Spark read alike, as regular expressions for DuckDB. Whatever matches is
 * a value of its type, so the cast cannot fail. Any other text is left to JavaScript.
 */
import type { Options } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { duckType, stringSql } from "../../dialect/sql-types.ts";
import { zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";

export const anyOf = (...patterns: readonly string[]): string => `(?:${patterns.join("|")})`;
/** Escapes text for a regular expression. The result has no `$`, which a template would take for an argument. */
export const verbatim = (text: string): string =>
  text.replace(/\W/gu, (char) => `\\x{${char.codePointAt(0)?.toString(16)}}`);
export const matchesSql = (text: string, pattern: string): string =>
  `regexp_full_match(${text}, ${stringSql(pattern)})`;

/** Computes `value` once, for a body that calls it `name`. */
export const letSql = (name: string, value: string, body: string): string =>
  `list_transform([${value}], lambda ${name}: ${body})[1]`;

const LEAP_YEAR = "(?:[1-9]\\d(?:0[48]|[2468][048]|[13579][26])|2000)";
const DAY = anyOf(
  `[1-9]\\d{3}-${anyOf("(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])", "(?:0[13-9]|1[0-2])-(?:29|30)", "(?:0[13578]|1[02])-31")}`,
  `${LEAP_YEAR}-02-29`,
);
const CLOCK = `${DAY}[ T](?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{1,9})?`;
const ZONE = "(?:Z|[+-](?:0\\d|1[0-7]):[0-5]\\d)";

const wholeOf = (digits: number): string => (digits < 1 ? "0" : `(?:0|[1-9]\\d{0,${digits - 1}})`);

/** Matches most of the numbers from 1 to `most`, and none above it. */
function upTo(most: string): string {
  const lower = [...most].flatMap((digit, at) =>
    digit === "0" || (at === 0 && digit === "1")
      ? []
      : `${most.slice(0, at)}[${at === 0 ? 1 : 0}-${Number(digit) - 1}]\\d{${most.length - at - 1}}`,
  );
  // Two digits decide for most numbers of full length, and keep the pattern short.
  return anyOf(`[1-9]\\d{0,${most.length - 2}}`, ...lower.slice(0, 2));
}

/** Matches the timestamps that DuckDB's cast reads without a correction for their offset. */
export const utcPattern = (options: Options, settings: Settings): string =>
  `${CLOCK}(?:Z|\\+00:00)${isUtc(options, settings) ? "?" : ""}`;

export const isUtc = (options: Options, { timeZone }: Settings): boolean =>
  zoneOf(options.get("timezone") ?? timeZone).fixedOffset === 0;

/**
 * Returns the pattern of a type's plain values, or `undefined` if the type is always left to JavaScript. The patterns
 * of numbers also hold for JSON.
 */
export function plainPattern(type: T.DataType, options: Options, settings: Settings): string | undefined {
  if (T.isIntegral(type)) return `(?:0|-?${upTo(String(2n ** BigInt((T.BITS[type.kind] as number) - 1) - 1n))})`;
  // Without a point, -0 is an integer to DuckDB's JSON, and loses its sign.
  const real = `(?:0|-?[1-9]\\d{0,17}|-?${wholeOf(18)}\\.\\d+)`;
  switch (type.kind) {
    case "boolean":
      return "(?:true|false)";
    case "float":
      return real;
    case "double":
      return `${real}(?:[eE][+-]?\\d\\d?)?`;
    case "decimal":
      return `-?${wholeOf(type.precision - type.scale)}${type.scale > 0 ? `(?:\\.\\d{1,${type.scale}})?` : ""}`;
    case "date":
      return options.has("dateformat") ? undefined : DAY;
    case "timestamp":
      return options.has("timestampformat") ? undefined : `${CLOCK}${ZONE}${isUtc(options, settings) ? "?" : ""}`;
    case "timestamp_ntz":
      return options.has("timestampntzformat") ? undefined : CLOCK;
    default:
      return undefined;
  }
}

/** Returns the SQL that casts a text which has matched `plainPattern`. */
export function plainValueSql(text: string, type: T.DataType): string {
  // JavaScript rounds to a double first.
  const cast = `TRY_CAST(${type.kind === "float" ? `TRY_CAST(${text} AS DOUBLE)` : text} AS ${duckType(type)})`;
  if (type.kind !== "timestamp") return cast;
  // DuckDB's cast ignores an offset.
  const minutes = `60 * TRY_CAST((${text})[-6:-4] AS INTEGER) + TRY_CAST((${text})[-6] || (${text})[-2:] AS INTEGER)`;
  const hasNone = `ends_with(${text}, 'Z') OR ends_with(${text}, '+00:00') OR (${text})[-6] NOT IN ('+', '-')`;
  return `CASE WHEN ${hasNone} THEN ${cast} ELSE ${cast} - to_minutes(${minutes}) END`;
}
