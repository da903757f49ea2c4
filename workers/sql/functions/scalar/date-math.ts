import { excerpt, fail } from "../../common/errors.ts";
import { type Call, type Expr, literal, TRUE } from "../../plans/expr.ts";
import { isConstant } from "../../plans/expr-traits.ts";
import * as C from "../../time/calendar.ts";
import { lastOf } from "../../time/pattern.ts";
import { type Zone, zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";
import { exact } from "../../types/integers.ts";
import type { CalendarInterval } from "../../types/value.ts";
import {
  ANY_TIMESTAMP,
  exactly,
  type FunctionTable,
  fn,
  macro,
  nth,
  type Param,
  type Scalar,
  type Site,
  typeAt,
  typed,
} from "../core/definition.ts";
import { nullable } from "../core/nullability.ts";
import { constantAt } from "../core/templates.ts";
import { isLocal } from "./casts.ts";
import { elapsedSql, monthsBetweenSql, plusMicrosSql, plusMonthsSql } from "./interval-sql.ts";
import { addInterval, inDays, zoneFor } from "./operators.ts";

const DAYS: Param = [T.INT, T.SMALLINT, T.TINYINT, T.STRING].map(exactly);

/** Outside ANSI mode, a string must be a constant integer, and Spark takes a NULL for 0. */
function dayCount(days: Expr, site: Site): Expr {
  if (days.type.kind !== "string") return days;
  const count = site.cast(days, T.INT);
  if (site.settings.ansi) return count;
  if (!isConstant(days)) site.mismatch(`the days must be INT, but ${days.text} is STRING`);
  const text = site.constant(days) as string | null;
  if (text === null) return literal(0, T.INT, days.text);
  if (site.constant(site.tryCall("$castLike", days, count)) === null)
    fail("SECOND_FUNCTION_ARGUMENT_NOT_INTEGER", `${excerpt(text)} is no number of days.`);
  return count;
}

const addDaysFunction = (sign: "+" | "-"): Scalar =>
  fn([T.DATE, DAYS], T.DATE, (date: number, days: number) => (sign === "+" ? date + days : date - days) | 0, {
    coerce: (args, site) => [nth(args, 0), dayCount(nth(args, 1), site)],
    sql: `coalesce(TRY($0 ${sign} CAST($1 AS INTEGER)), $js)`,
  });

const MONTHS_IN: Readonly<Record<string, bigint>> = { YEAR: 12n, QUARTER: 3n, MONTH: 1n };
const MICROS_IN: Readonly<Record<string, bigint>> = {
  WEEK: 7n * C.MICROS_PER_DAY,
  DAY: C.MICROS_PER_DAY,
  DAYOFYEAR: C.MICROS_PER_DAY,
  HOUR: C.MICROS_PER_HOUR,
  MINUTE: C.MICROS_PER_MINUTE,
  SECOND: C.MICROS_PER_SECOND,
  MILLISECOND: 1000n,
  MICROSECOND: 1n,
};

const noUnit = (unit: string): never =>
  fail("INVALID_PARAMETER_VALUE.DATETIME_UNIT", `${excerpt(unit)} is no unit of time here.`);
const microsIn = (unit: string): bigint => MICROS_IN[unit.toUpperCase()] ?? noUnit(unit);

const unitOf = (call: Call): string => constantAt<string>(call, 0)?.toUpperCase() ?? "";

function intervalOfUnits(unit: string, count: bigint): CalendarInterval {
  const months = MONTHS_IN[unit.toUpperCase()];
  if (months) return [exact(months * count, T.DATE) as number, 0, 0n];
  const micros = exact(count * microsIn(unit), T.TIMESTAMP) as bigint;
  // Units below a day are elapsed time, however many there are.
  return microsIn(unit) < C.MICROS_PER_DAY ? [0, 0, micros] : inDays(micros);
}

/**
 * Counts the whole months between two local times. As in Java, the end's day does not count until the start's time of
 * day.
 */
function monthsUntil(start: bigint, end: bigint): bigint {
  const pack = (days: number): bigint => {
    const { year, month, day } = C.civilOf(days);
    return BigInt((12 * year + month) * 32 + day);
  };
  const wholeDays = Number((end - start) / C.MICROS_PER_DAY);
  return (pack(C.dayOf(start) + wholeDays) - pack(C.dayOf(start))) / 32n;
}

function monthsBetween(end: bigint, start: bigint, rounds: boolean, zone: Zone): number {
  const dayOf = (instant: bigint): number => C.dayOf(zone.toLocal(instant));
  // This is the time elapsed since midnight, which differs from the clock's on a day when the clocks change.
  const secondOf = (instant: bigint): bigint =>
    (instant - zone.toInstant(BigInt(dayOf(instant)) * C.MICROS_PER_DAY)) / C.MICROS_PER_SECOND;
  const a = C.civilOf(dayOf(end));
  const b = C.civilOf(dayOf(start));
  const months = 12 * (a.year - b.year) + a.month - b.month;
  if (a.day === b.day || [a, b].every(({ year, month, day }) => day === C.daysInMonth(year, month))) return months;
  const seconds = (a.day - b.day) * 86_400 + Number(secondOf(end) - secondOf(start));
  const between = months + seconds / (31 * 86_400);
  return rounds ? Math.round(between * 1e8) / 1e8 : between;
}

const WEEKDAYS = new Map(
  C.DAY_NAMES.flatMap((name, weekday) =>
    [2, 3, name.length].map((length) => [name.slice(0, length).toLowerCase(), weekday]),
  ),
);

function nextDay(days: number, name: string): number {
  const weekday =
    WEEKDAYS.get(name.toLowerCase()) ?? fail("ILLEGAL_DAY_OF_WEEK", `${excerpt(name)} is no day of the week.`);
  return days + 1 + C.floorMod(weekday - C.weekdayOf(days + 1), 7);
}

export const DATE_MATH: FunctionTable = {
  "date_add dateadd": { ...addDaysFunction("+"), show: "date_add" },
  date_sub: addDaysFunction("-"),
  "datediff date_diff": fn([T.DATE, T.DATE], T.INT, (end: number, start: number) => (end - start) | 0, {
    sql: "CAST($0 - $1 AS INTEGER)",
  }),
  add_months: fn(
    [T.DATE, T.INT],
    T.DATE,
    (days: number, months: number) => exact(BigInt(C.addMonths(days, months)), T.DATE),
    { sql: plusMonthsSql("$0", "$1") },
  ),
  last_day: fn([T.DATE], T.DATE, (days: number) => C.daysOf(C.civilOf(days).year, C.civilOf(days).month + 1, 0), {
    sql: "last_day($0)",
  }),
  next_day: nullable(fn([T.DATE, T.STRING], T.DATE, nextDay, { isLenient: true })),
  months_between: typed(
    [T.TIMESTAMP, T.TIMESTAMP, T.BOOLEAN],
    T.DOUBLE,
    (_, { timeZone }) =>
      (end: bigint, start: bigint, rounds: boolean) =>
        monthsBetween(end, start, rounds, zoneOf(timeZone)),
    {
      defaults: [TRUE],
      sql: (call, settings) => {
        const rounds = constantAt<boolean>(call, 2);
        return rounds !== undefined && isLocal(T.TIMESTAMP, settings) ? monthsBetweenSql({ rounds }) : undefined;
      },
    },
  ),
  timestampadd: typed(
    [T.STRING, T.BIGINT, ANY_TIMESTAMP],
    (args) => typeAt(args, 2),
    ({ type }, { timeZone }) =>
      (unit: string, count: bigint, instant: bigint) => {
        return addInterval(instant, intervalOfUnits(unit, count), zoneFor(type, timeZone));
      },
    {
      sql: (call, settings) => {
        const unit = unitOf(call);
        if (MONTHS_IN[unit])
          return isLocal(call.type, settings) ? plusMonthsSql("$2", "$1", MONTHS_IN[unit]) : undefined;
        const size = MICROS_IN[unit];
        return size && (size < C.MICROS_PER_DAY || isLocal(call.type, settings))
          ? plusMicrosSql("$2", "$1", size)
          : undefined;
      },
    },
  ),
  timestampdiff: typed(
    [T.STRING, T.TIMESTAMP, T.TIMESTAMP],
    T.BIGINT,
    (_, { timeZone }) => {
      const [zone, upperCased] = [zoneOf(timeZone), lastOf((unit) => unit.toUpperCase())];
      return (unit: string, from: bigint, to: bigint) => {
        const [start, end] = [zone.toLocal(from), zone.toLocal(to)];
        const months = MONTHS_IN[upperCased(unit)];
        if (upperCased(unit) === "DAYOFYEAR") noUnit(unit);
        return months ? monthsUntil(start, end) / months : (end - start) / microsIn(unit);
      };
    },
    {
      sql: (call, settings) => {
        const size = unitOf(call) !== "DAYOFYEAR" && isLocal(T.TIMESTAMP, settings) && MICROS_IN[unitOf(call)];
        return size ? elapsedSql("$2", "$1", size) : undefined;
      },
    },
  ),
  from_utc_timestamp: fn([T.TIMESTAMP, T.STRING], T.TIMESTAMP, (instant: bigint, zone: string) =>
    zoneOf(zone).toLocal(instant),
  ),
  to_utc_timestamp: fn([T.TIMESTAMP, T.STRING], T.TIMESTAMP, (local: bigint, zone: string) =>
    zoneOf(zone).toInstant(local),
  ),
  convert_timezone: [
    fn([T.STRING, T.STRING, T.TIMESTAMP_NTZ], T.TIMESTAMP_NTZ, (from: string, to: string, local: bigint) =>
      zoneOf(to).toLocal(zoneOf(from).toInstant(local)),
    ),
    macro(
      [T.STRING, T.TIMESTAMP_NTZ],
      (args, site) =>
        site.call("convert_timezone", literal(site.settings.timeZone, T.STRING), nth(args, 0), nth(args, 1)),
      {
        show: (texts) => `convert_timezone(current_timezone(), ${texts.join(", ")})`,
      },
    ),
  ],
};
