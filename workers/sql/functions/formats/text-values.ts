/** Converts between text and values that are not nested, in the ways that CSV and JSON share. */

import { attempt, excerpt, unsupported } from "../../common/errors.ts";
import type { Options } from "../../common/options.ts";
import { flagOf, invalidOption } from "../../common/options.ts";
import type { Settings } from "../../common/settings.ts";
import { dayOf, startOf, timeOfDay } from "../../time/calendar.ts";
import { formatterOf } from "../../time/pattern-format.ts";
import { parserOf } from "../../time/pattern-parse.ts";
import { zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";
import { fitted, javaDecimalText, parseDecimal } from "../../types/decimal.ts";
import { trimmed } from "../../types/number-text.ts";
import type { Convert, Value } from "../../types/value.ts";
import { casterOf } from "../../values/cast.ts";
import { textOf } from "../../values/value-text.ts";
import { malformed } from "./text-options.ts";

/** For each type, the option that gives its pattern, and the pattern by which it is written without one. */
const PATTERNS: Readonly<Record<string, readonly [option: string, usual?: string]>> = {
  date: ["dateformat", "yyyy-MM-dd"],
  timestamp: ["timestampformat", "yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX"],
  timestamp_ntz: ["timestampntzformat", "yyyy-MM-dd'T'HH:mm:ss.SSS"],
  time: ["timeformat"],
};
const WITHOUT_ZONE = /^[+-]?[\d-]+([ T][\d:.]*)?$/;

/**
 * Rewrites a number with a decimal point and without grouping. It returns `undefined` for a text whose separators are
 * not the locale's.
 */
export type PlainNumber = (text: string) => string | undefined;

function marksOfLocale(locale: string): readonly [group: string, point: string] {
  try {
    const parts = new Intl.NumberFormat(locale).formatToParts(1_234_567.5);
    const markOf = (type: string): string => parts.find((part) => part.type === type)?.value ?? "";
    return [markOf("group"), markOf("decimal")];
  } catch {
    return invalidOption("locale", "a language tag such as de-DE", locale);
  }
}

/** A group must have three digits. Spark instead drops every comma from a decimal, and so reads 1,5 as 15. */
export function plainNumberOf(options: Options): PlainNumber {
  const [group, point] = marksOfLocale(options.get("locale") ?? "en-US");
  const visibleGap = /['’]/.test(group) ? "['’]" : `[${group}]`;
  const gap = /\s/.test(group) ? "\\s" : visibleGap;
  const form = new RegExp(`^([+-]?(?:[1-9]\\d{0,2}(?:${gap}\\d{3})+|\\d*))(?:[${point}](\\d*))?([eE][+-]?\\d+)?$`);
  return (text) => {
    const [, whole, fraction, exponent = ""] = form.exec(text) ?? [];
    if (whole === undefined) return /[.,]/.test(text) ? undefined : text;
    return `${whole.replace(/[^\d+-]/g, "")}${fraction === undefined ? "" : `.${fraction}`}${exponent}`;
  };
}

/** Kindling knows only the English names of months, days and the like, and writes the American ones. */
function givenPattern(type: T.DataType, options: Options, locales: RegExp): string | undefined {
  const pattern = options.get(PATTERNS[type.kind]?.[0] ?? "");
  const locale = options.get("locale") ?? "en-US";
  const hasNames = /MMM|LLL|QQQ|qqq|[EaGzO]/.test(pattern?.replace(/'[^']*'/g, "") ?? "");
  if (hasNames && !locales.test(locale))
    unsupported(`the option locale=${locale} with the pattern ${excerpt(pattern ?? "")}, which has names`);
  return pattern;
}

export function patternReader(pattern: string, type: T.DataType, timeZone: string): Convert<string> {
  const parse = parserOf(pattern);
  return (text) => {
    const { local, zone } = parse(text) ?? malformed();
    if (type.kind === "timestamp") return (zone ?? zoneOf(timeZone)).toInstant(local);
    if (type.kind === "timestamp_ntz") return zone ? malformed() : local;
    return type.kind === "date" ? dayOf(local) : timeOfDay(local);
  };
}

/** The returned reader throws a `SqlError` for text that is not a value of the type. */
export function atomReader(type: T.DataType, options: Options, settings: Settings): Convert<string> {
  if (type.kind === "decimal") {
    const plain = plainNumberOf(options);
    return (text) => fitted(parseDecimal(plain(text) ?? "") ?? malformed(), type);
  }
  const timeZone = options.get("timezone") ?? settings.timeZone;
  const cast = casterOf(T.STRING, type, { ...settings, timeZone }, "ansi");
  const pattern = givenPattern(type, options, /^en\b/i);
  if (pattern === undefined) {
    // A cast would drop the zone, and so make another time of it.
    return type.kind === "timestamp_ntz"
      ? (text) => (WITHOUT_ZONE.test(trimmed(text)) ? cast(text) : malformed())
      : cast;
  }
  const read = patternReader(pattern, type, timeZone);
  const fallsBack = flagOf(options, "enabledatetimeparsingfallback") && ["date", "timestamp"].includes(type.kind);
  return fallsBack ? (text) => attempt(() => read(text)) ?? cast(text) : read;
}

/**
 * Returns a test of whether a text is a value of the type. It serves schema inference, which never falls back from a
 * pattern to a cast.
 */
export function testerOf(type: T.DataType, options: Options, settings: Settings): (text: string) => boolean {
  const read = atomReader(type, new Map([...options, ["enabledatetimeparsingfallback", "false"]]), settings);
  return (text) => attempt(() => read(text)) !== undefined;
}

export function atomWriter(type: T.DataType, options: Options, settings: Settings): Convert<Value, string> {
  if (type.kind === "decimal") return (value) => javaDecimalText(value as bigint, type.scale);
  const timeZone = options.get("timezone") ?? settings.timeZone;
  const pattern = givenPattern(type, options, /^en(-US)?$/i) ?? PATTERNS[type.kind]?.[1];
  if (pattern === undefined) return (value) => textOf(value, type, timeZone);
  const format = formatterOf(pattern);
  const zone = type.kind === "timestamp" ? zoneOf(timeZone) : undefined;
  return (value) => format(type.kind === "date" ? startOf(value as number) : (value as bigint), zone);
}
