/** Dates and times to and from text, by Java's patterns. */

import { excerpt, fail } from "../../common/errors.ts";
import { type Expr, literal } from "../../plans/expr.ts";
import { MICROS_PER_SECOND, timeOfDay } from "../../time/calendar.ts";
import { parseTime } from "../../time/datetime-text.ts";
import { lastOf } from "../../time/pattern.ts";
import { formatterOf } from "../../time/pattern-format.ts";
import { parserOf } from "../../time/pattern-parse.ts";
import { zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";
import { fits } from "../../types/integers.ts";
import {
  ANY,
  ANY_TIME,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  type Macro,
  macro,
  NUMERIC,
  nth,
  type Scalar,
  type Site,
  typeAt,
  typed,
} from "../core/definition.ts";
import { ifAnyIs, nullable } from "../core/nullability.ts";
import { constantAt, inUsualYears, orJavaScript, provided } from "../core/templates.ts";
import { formatSql, parseSql } from "../formats/pattern-sql.ts";
import { isLocal } from "./casts.ts";

const S = T.STRING;
const DEFAULT_PATTERN = literal("yyyy-MM-dd HH:mm:ss", S);
const MOMENT = [S, ...[T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ].map(exactly)];

/** Defines a function that parses text by a pattern. A bad pattern is an error even where bad text only gives NULL. */
const parseFunction = (type: T.DataType): Scalar =>
  typed(
    [S, S, T.BOOLEAN],
    type,
    (_, { timeZone }) => {
      // A time of day is in no year, so its text may have the 29th of February.
      const compiled = lastOf((pattern) => parserOf(pattern, type.kind === "time" ? 2000 : undefined));
      return (text: string, pattern: string, isStrict: boolean) => {
        const parsed = compiled(pattern)(text);
        const micros =
          parsed &&
          (type.kind === "timestamp" ? (parsed.zone ?? zoneOf(timeZone)).toInstant(parsed.local) : parsed.local);
        if (micros !== undefined && fits(micros, type)) return type.kind === "time" ? timeOfDay(micros) : micros;
        return isStrict
          ? fail(
              `CANNOT_PARSE_${type.kind === "time" ? "TIME" : "TIMESTAMP"}`,
              `${excerpt(text)} does not match the pattern ${excerpt(pattern)}.`,
            )
          : null;
      };
    },
    {
      nullable: true,
      sql: (call, settings) => {
        const pattern = type.kind !== "time" && isLocal(type, settings) && constantAt<string>(call, 1);
        const parsed = pattern && parseSql("$0", pattern);
        return parsed ? orJavaScript(parsed) : undefined;
      },
    },
  );

function convertDatetime(type: T.DataType, args: readonly Expr[], site: Site, { isTry = false } = {}): Expr {
  const value = nth(args, 0);
  const pattern = args[1];
  if (pattern && value.type.kind !== "string") {
    // Spark ignores the pattern, and takes the microseconds as they are, whether or not they are of a time zone.
    const moment = value.type.kind === "date" ? site.cast(value, T.TIMESTAMP) : value;
    return site.cast(site.call("$relabelled", moment, literal(null, T.isTimestamp(type) ? type : T.TIMESTAMP)), type);
  }
  if (!pattern && type.kind === "time" && !isTry) return site.call("$toTime", value);
  if (!pattern) return isTry ? site.tryCall("$castLike", value, literal(null, type)) : site.cast(value, type);
  const isStrict = !isTry && (site.settings.ansi || type.kind === "time");
  const parser = `$parse_${type.kind === "date" ? "timestamp" : type.kind}`;
  return site.cast(site.call(parser, value, pattern, literal(isStrict, T.BOOLEAN)), type);
}

/** Spark's rule of nullability for a conversion that has a pattern. It holds whatever the value's type is. */
const isParsedNullable = (args: readonly Expr[], site: Site): boolean => !site.settings.ansi || ifAnyIs(args);

const conversionOverloads = (type: T.DataType, { isTry = false } = {}): readonly Macro[] => [
  macro([type.kind === "timestamp" ? [...MOMENT, NUMERIC] : MOMENT], (args, site) =>
    convertDatetime(type, args, site, { isTry }),
  ),
  macro([MOMENT, S], (args, site) => convertDatetime(type, args, site, { isTry }), {
    nullable: isTry || isParsedNullable,
  }),
];

const toTime = ({ isTry = false } = {}): Macro =>
  macro([S, S].map(exactly), (args, site) => convertDatetime(T.TIME, args, site, { isTry }), { least: 1 });

const OF_SECONDS = [[S, T.DATE, T.TIMESTAMP, T.TIMESTAMP_NTZ].map(exactly), exactly(S)];
const toSeconds = (args: readonly Expr[], site: Site): Expr =>
  site.call("$wholeSeconds", convertDatetime(T.TIMESTAMP, args, site));

const TO_SECONDS = macro(OF_SECONDS, toSeconds, { defaults: [DEFAULT_PATTERN], nullable: isParsedNullable });

export const DATE_TEXT: FunctionTable = {
  ...Object.fromEntries(
    [T.TIMESTAMP, T.TIMESTAMP_NTZ, T.TIME].map((type) => [`$parse_${type.kind}`, parseFunction(type)]),
  ),
  $castLike: macro([ANY, ANY], (args, site) => site.cast(nth(args, 0), typeAt(args, 1))),
  $wholeSeconds: fn([ANY], T.BIGINT, (micros: bigint) => micros / MICROS_PER_SECOND, {
    sql: `(epoch_us($0) // ${MICROS_PER_SECOND})`,
  }),
  to_date: conversionOverloads(T.DATE),
  try_to_date: conversionOverloads(T.DATE, { isTry: true }),
  "to_timestamp to_timestamp_ltz": conversionOverloads(T.TIMESTAMP),
  try_to_timestamp: conversionOverloads(T.TIMESTAMP, { isTry: true }),
  to_timestamp_ntz: conversionOverloads(T.TIMESTAMP_NTZ),
  $relabelled: fn(
    [ANY, ANY],
    (args) => typeAt(args, 1),
    (micros: bigint | null) => micros,
    { nulls: "passed", sql: "$0" },
  ),
  $toTime: fn(
    [S],
    T.TIME,
    (text: string) => parseTime(text) ?? fail("CANNOT_PARSE_TIME", `${excerpt(text)} is no time of day.`),
  ),
  to_time: nullable(toTime()),
  try_to_time: nullable(toTime({ isTry: true })),
  to_unix_timestamp: TO_SECONDS,
  unix_timestamp: [
    TO_SECONDS,
    macro([], (_, site) => toSeconds([site.call("now")], site), {
      nullable: isParsedNullable,
      show: () => `unix_timestamp(current_timestamp(), ${DEFAULT_PATTERN.text})`,
    }),
  ],
  date_format: typed(
    [[T.TIMESTAMP, ANY_TIME], S],
    S,
    ({ args }, { timeZone }) => {
      const isTime = firstType(args).kind === "time";
      const compiled = lastOf((pattern) => formatterOf(pattern, isTime));
      const zone = isTime ? undefined : zoneOf(timeZone);
      return (micros: bigint, pattern: string) => compiled(pattern)(micros, zone);
    },
    {
      coerce: (args) => {
        const pattern = nth(args, 1);
        if (pattern.kind === "literal" && pattern.value !== null) formatterOf(pattern.value as string);
        return args;
      },
      sql: (call, settings) => {
        const type = firstType(call.args);
        const pattern = type.kind !== "time" && isLocal(type, settings) && constantAt<string>(call, 1);
        const text = pattern && formatSql("$0", pattern);
        return text ? provided(inUsualYears("$0"), text) : undefined;
      },
    },
  ),
  from_unixtime: nullable(
    macro(
      [T.BIGINT, S],
      (args, site) => site.call("date_format", site.call("timestamp_seconds", nth(args, 0)), nth(args, 1)),
      { defaults: [DEFAULT_PATTERN] },
    ),
  ),
};
