/** The options that JSON and CSV share. */
import { excerpt, fail, unsupported } from "../../errors.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import type { Settings } from "../../settings.ts";
import { typeOf } from "../../syntax/parser.ts";
import { dayOf, startOf } from "../../time/calendar.ts";
import { formatterOf } from "../../time/pattern-format.ts";
import { parserOf } from "../../time/pattern-parse.ts";
import { zoneOf } from "../../time/zones.ts";
import { casterOf } from "../../types/cast.ts";
import * as T from "../../types/data-type.ts";
import type { Convert, Entry, Value } from "../../types/value.ts";
import { textOf } from "../../types/value-text.ts";
import type { Site } from "../definition.ts";

/** By lower-case name. */
export type Options = ReadonlyMap<string, string>;

const SHARED = ["mode", "dateformat", "timestampformat", "timestampntzformat", "timezone"];
const PATTERNS: Readonly<Record<string, readonly [option: string, usual: string]>> = {
  date: ["dateformat", "yyyy-MM-dd"],
  timestamp: ["timestampformat", "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"],
  timestamp_ntz: ["timestampntzformat", "yyyy-MM-dd'T'HH:mm:ss.SSS"],
};

/** The argument as a constant map. An option that would be ignored is refused. */
export function optionsArgument(given: Expr | undefined, known: readonly string[], site: Site): Expr {
  const type = T.mapOf(T.STRING, T.STRING);
  const entries =
    given && given.type.kind === "map"
      ? (site.constant(given, "INVALID_OPTIONS.NON_MAP_FUNCTION") as readonly Entry[])
      : [];
  if (given && (given.type.kind !== "map" || (entries.length > 0 && !T.sameType(given.type, type))))
    fail("INVALID_OPTIONS", `The options of ${site.name} must be a map of strings.`);
  const lowered = entries.map(([key, value]): Entry => [String(key).toLowerCase(), value]);
  for (const [key, value] of lowered) {
    if (![...SHARED, ...known].includes(key as string)) unsupported(`the option "${key}" in ${site.name}`);
    if (key === "mode" && /^dropmalformed$/i.test(String(value)) && site.name.startsWith("from_"))
      fail("PARSE_MODE_UNSUPPORTED", `${site.name} takes the mode PERMISSIVE or FAILFAST.`);
  }
  return literal(lowered, type);
}

export const optionsOf = (argument: Expr | undefined): Options =>
  new Map(argument?.kind === "literal" ? (argument.value as readonly (readonly [string, string])[]) : []);
/** The fields of a reader's result that are used, if the optimizer has said. See prune-fields.ts. */
export const usedPlaces = ({ args: [, , , places] }: Call): readonly number[] | undefined =>
  places?.kind === "literal" ? (places.value as readonly number[]) : undefined;
export const flagOf = (options: Options, name: string, usual = false): boolean =>
  /^true$/i.test(options.get(name) ?? String(usual));
export const failsFast = (options: Options): boolean => /^failfast$/i.test(options.get("mode") ?? "");

export function schemaArgument(given: Expr, site: Site): T.DataType {
  const text = given.type.kind === "string" ? site.constant(given, "INVALID_SCHEMA.NON_STRING_LITERAL") : null;
  return typeof text === "string"
    ? typeOf(text)
    : fail("INVALID_SCHEMA.NON_STRING_LITERAL", `The schema of ${site.name} must be a constant string.`);
}

export const malformed = (): never =>
  fail("MALFORMED_RECORD_IN_PARSING", "A record does not fit its schema. With the mode PERMISSIVE it would be NULL.");

function marksOfLocale(locale: string): readonly [group: string, point: string] {
  try {
    const parts = new Intl.NumberFormat(locale).formatToParts(1_234_567.5);
    const markOf = (type: string): string => parts.find((part) => part.type === type)?.value ?? "";
    return [markOf("group"), markOf("decimal")];
  } catch {
    return fail(
      "INVALID_OPTIONS",
      `The option locale must be a language tag such as de-DE, but is ${excerpt(locale)}.`,
    );
  }
}

/**
 * Rewrites a number as a cast reads it; none if its marks are not the locale's. Without the option `locale`, only
 * decimals may have groups. Spark drops every comma from those, and so reads 1,5 as 15.
 */
export function plainNumberOf(options: Options, type: T.DataType): (text: string) => string | undefined {
  if (!options.has("locale") && type.kind !== "decimal") return (text) => text;
  const [group, point] = marksOfLocale(options.get("locale") ?? "en-US");
  const gap = /\s/.test(group) ? "\\s" : /['’]/.test(group) ? "['’]" : `[${group}]`;
  const form = new RegExp(`^([+-]?(?:[1-9]\\d{0,2}(?:${gap}\\d{3})+|\\d*))(?:[${point}](\\d*))?([eE][+-]?\\d+)?$`);
  return (text) => {
    const [, whole, fraction, exponent = ""] = form.exec(text.trim()) ?? [];
    if (whole === undefined) return /[.,]/.test(text) ? undefined : text;
    return `${whole.replace(/[^\d+-]/g, "")}${fraction === undefined ? "" : `.${fraction}`}${exponent}`;
  };
}

/** For a type without parts. It throws a `SqlError` for text that is no such value. */
export function atomReader(type: T.DataType, options: Options, settings: Settings): Convert<string> {
  const timeZone = options.get("timezone") ?? settings.timeZone;
  const pattern = options.get(PATTERNS[type.kind]?.[0] ?? "");
  if (pattern === undefined) return casterOf(T.STRING, type, { ...settings, timeZone }, "ansi");
  const parse = parserOf(pattern);
  return (text) => {
    const { local, zone = zoneOf(timeZone) } = parse(text) ?? malformed();
    return type.kind === "date" ? dayOf(local) : type.kind === "timestamp" ? zone.toInstant(local) : local;
  };
}

export function atomWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  const timeZone = options.get("timezone") ?? settings.timeZone;
  const [option, usual] = PATTERNS[type.kind] ?? [];
  if (option === undefined) return (value) => textOf(value, type, timeZone);
  const format = formatterOf(options.get(option) ?? usual ?? "");
  return (value) =>
    format(
      type.kind === "date" ? startOf(value as number) : (value as bigint),
      type.kind === "timestamp" ? zoneOf(timeZone) : undefined,
    );
}
