/** The functions that make dates, times and intervals from numbers, and those that give the current time. */

import { fail } from "../../common/errors.ts";
import { literal } from "../../plans/expr.ts";
import * as C from "../../time/calendar.ts";
import { UTC, type Zone, zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";
import { rescale } from "../../types/decimal.ts";
import { exact, type Integer } from "../../types/integers.ts";
import {
  ANY_TIME,
  exactly,
  type FunctionTable,
  firstType,
  fn,
  INTEGRAL,
  macro,
  NUMERIC,
  type Scalar,
  type Site,
  tried,
  typed,
} from "../core/definition.ts";
import { ifAnyIs, nullable } from "../core/nullability.ts";
import { inUsualYears, isWithin, provided } from "../core/templates.ts";
import { isLocal } from "./casts.ts";

const I = T.INT;
const outOfBounds = (what: string): never => fail("DATETIME_FIELD_OUT_OF_BOUNDS", `There is no ${what}.`);

function makeDate(year: number, month: number, day: number): number {
  if (Math.abs(year) > 999_999_999 || !C.isRealDate(year, month, day)) outOfBounds(`date ${year}-${month}-${day}`);
  return exact(BigInt(C.daysOf(year, month, day)), I) as number;
}

function makeTime(hour: number, minute: number, micros: bigint): bigint {
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || micros < 0n || micros >= C.MICROS_PER_MINUTE)
    outOfBounds(`time ${hour}:${minute}:${Number(micros) / 1e6}`);
  return C.microsOf(hour, minute, 0) + micros;
}

function makeLocal(year: number, month: number, day: number, hour: number, minute: number, micros: bigint): bigint {
  if (micros / C.MICROS_PER_SECOND === 60n && micros !== C.MICROS_PER_MINUTE)
    fail("INVALID_FRACTION_OF_SECOND", "Second 60 cannot have a fraction.");
  const leap = micros === C.MICROS_PER_MINUTE ? micros : 0n;
  return C.startOf(makeDate(year, month, day)) + makeTime(hour, minute, micros - leap) + leap;
}

/** Every month has these days. */
const isUsualDate = "$0 BETWEEN 1 AND 9999 AND $1 BETWEEN 1 AND 12 AND $2 BETWEEN 1 AND 28";
/** In these two, the arguments from `first` on are hours, minutes and seconds. */
const isUsualTime = (first: number): string =>
  `$${first} BETWEEN 0 AND 23 AND $${first + 1} BETWEEN 0 AND 59 AND $${first + 2} BETWEEN 0 AND 59.999999`;
const microsSql = (first: number): string =>
  `(CAST($${first} AS BIGINT) * 60 + $${first + 1}) * 60000000 + CAST(CAST($${first + 2} AS DOUBLE) * 1e6 AS BIGINT)`;
/** Tests that the first `count` arguments are so small that no interval made of them overflows. */
const areSmall = (count: number): string =>
  Array.from({ length: count }, (_, index) => isWithin(`$${index}`, 1e7)).join(" AND ");

function makeTimestampOverloads(type: T.DataType, { needsTime = true } = {}): readonly Scalar[] {
  const zoneParam = type.kind === "timestamp" ? [T.STRING] : [];
  const finish = (zone: Zone, local: bigint): bigint =>
    exact((type.kind === "timestamp" ? zone : UTC).toInstant(local), type) as bigint;
  const show: Scalar["show"] = (texts, name) => `${name.replace("_ltz", "")}(${texts.join(", ")})`;
  return [
    typed(
      [I, I, I, I, I, T.decimal(16, 6), ...zoneParam],
      type,
      (_, { timeZone }) =>
        (...args: [...Parameters<typeof makeLocal>, string?]) =>
          finish(zoneOf(args[6] ?? timeZone), makeLocal(...(args as Parameters<typeof makeLocal>))),
      {
        least: 6,
        isLenient: true,
        sql: ({ args }, settings) =>
          args.length === 6 && isLocal(type, settings)
            ? provided(
                `${isUsualDate} AND ${isUsualTime(3)}`,
                `make_timestamp(epoch_us(make_date($0, $1, $2)) + ${microsSql(3)})`,
              )
            : undefined,
      },
    ),
    typed(
      [exactly(T.DATE), ANY_TIME, ...zoneParam.map(exactly)],
      type,
      (_, { timeZone }) =>
        (days: number, time = 0n, zone: string = timeZone) =>
          finish(zoneOf(zone), C.startOf(days) + time),
      {
        least: needsTime ? 2 : 1,
        sql: ({ args }, settings) =>
          args.length === 2 && isLocal(type, settings)
            ? provided(inUsualYears("$0"), "make_timestamp(epoch_us($0) + $1)")
            : undefined,
        isLenient: true,
        ...(type.kind === "timestamp_ntz" && { nullable: true }),
        show,
      },
    ),
  ];
}

const zeros = (count: number): ReturnType<typeof literal>[] => Array.from({ length: count }, () => literal(0, I));
const SECONDS = T.decimal(18, 6);
const NO_SECONDS = literal(0n, SECONDS, "0.000000");
const microsOf = (hours: number, minutes: number, micros: bigint): bigint =>
  BigInt(hours) * C.MICROS_PER_HOUR + BigInt(minutes) * C.MICROS_PER_MINUTE + micros;
const currentTimeFunction = (type: T.DataType, value: (local: bigint, site: Site) => Integer): FunctionTable[string] =>
  macro([], (_, site) => literal(value(zoneOf(site.settings.timeZone).toLocal(site.settings.now), site), type));
/** This limit is well within the range of DuckDB's timestamps. */
const FARTHEST_MICROS = 10n ** 18n;
const fromEpochSql = (size: bigint): string =>
  provided(isWithin("CAST($0 AS BIGINT)", FARTHEST_MICROS / size), `make_timestamp(CAST($0 AS BIGINT) * ${size})`);
const fromEpoch = (size: bigint): Scalar =>
  fn([INTEGRAL], T.TIMESTAMP, (count: Integer) => exact(BigInt(count) * size, T.BIGINT), { sql: fromEpochSql(size) });
const sinceEpoch = (size: bigint): Scalar =>
  fn([[T.TIMESTAMP, T.TIMESTAMP_NTZ].map(exactly)], T.BIGINT, (instant: bigint) => C.floorDiv(instant, size), {
    sql: `(epoch_us($0) // ${size} - CAST(epoch_us($0) % ${size} < 0 AS BIGINT))`,
  });

export const DATE_MAKING: FunctionTable = {
  make_date: fn([I, I, I], T.DATE, makeDate, {
    isLenient: true,
    sql: provided(isUsualDate, "make_date($0, $1, $2)"),
  }),
  make_time: nullable(fn([I, I, T.decimal(16, 6)], T.TIME, makeTime, { sql: provided(isUsualTime(0), microsSql(0)) })),
  make_timestamp: makeTimestampOverloads(T.TIMESTAMP, { needsTime: false }),
  make_timestamp_ltz: makeTimestampOverloads(T.TIMESTAMP),
  make_timestamp_ntz: makeTimestampOverloads(T.TIMESTAMP_NTZ),
  ...Object.fromEntries(
    ["timestamp", "timestamp_ltz", "timestamp_ntz", "interval"].map((name) => [
      `try_make_${name}`,
      tried(`make_${name}`, { least: 1 }),
    ]),
  ),
  make_interval: fn(
    [I, I, I, I, I, I, SECONDS],
    T.CALENDAR_INTERVAL,
    (years: number, months: number, weeks: number, days: number, hours: number, minutes: number, micros: bigint) => [
      exact(BigInt(12 * years + months), I),
      exact(BigInt(7 * weeks + days), I),
      exact(microsOf(hours, minutes, micros), T.BIGINT),
    ],
    {
      defaults: [...zeros(6), NO_SECONDS],
      isLenient: true,
      sql: provided(
        areSmall(7),
        `CAST(to_months(12 * $0 + $1) + to_days(7 * $2 + $3) + to_microseconds(${microsSql(4)}) AS VARCHAR)`,
      ),
    },
  ),
  make_ym_interval: fn(
    [I, I],
    T.YEAR_MONTH,
    (years: number, months: number) => exact(BigInt(12 * years + months), T.YEAR_MONTH),
    { defaults: zeros(2), sql: provided(areSmall(2), "12 * $0 + $1") },
  ),
  make_dt_interval: fn(
    [I, I, I, SECONDS],
    T.DAY_TIME,
    (days: number, hours: number, minutes: number, micros: bigint) =>
      exact(C.startOf(days) + microsOf(hours, minutes, micros), T.DAY_TIME),
    {
      defaults: [...zeros(3), NO_SECONDS],
      sql: provided(areSmall(4), `CAST($0 AS BIGINT) * ${C.MICROS_PER_DAY} + ${microsSql(1)}`),
    },
  ),
  "current_date curdate": { ...currentTimeFunction(T.DATE, C.dayOf), show: "current_date" },
  "current_timestamp now": currentTimeFunction(T.TIMESTAMP, (_, { settings }) => settings.now),
  localtimestamp: currentTimeFunction(T.TIMESTAMP_NTZ, (local) => local),
  current_time: currentTimeFunction(T.TIME, C.timeOfDay),
  date_from_unix_date: fn([I], T.DATE, Number, { sql: provided(isWithin("$0", 2e9), "DATE '1970-01-01' + $0") }),
  unix_date: fn([exactly(T.DATE)], I, Number, { sql: "CAST($0 - DATE '1970-01-01' AS INTEGER)" }),
  timestamp_seconds: typed(
    [{ ...NUMERIC, takesStrings: false }],
    T.TIMESTAMP,
    ({ args }) =>
      (seconds: Integer) => {
        const type = firstType(args);
        if (T.isFloating(type)) {
          // The product is infinite for the largest doubles, and any value out of range gives the same error.
          const product = Math.max(-1e19, Math.min(1e19, Number(seconds) * 1e6));
          return Number.isFinite(seconds) ? exact(BigInt(Math.trunc(product)), T.BIGINT) : null;
        }
        const scale = type.kind === "decimal" ? type.scale : 0;
        const micros = rescale(BigInt(seconds), scale, 6);
        return rescale(micros, 6, scale) === BigInt(seconds)
          ? exact(micros, T.BIGINT)
          : fail("ARITHMETIC_OVERFLOW", "A timestamp has at most 6 digits of a second.");
      },
    {
      nullable: (args) => ifAnyIs(args) || T.isFloating(firstType(args)),
      sql: ({ args }) => (T.isIntegral(firstType(args)) ? fromEpochSql(C.MICROS_PER_SECOND) : undefined),
    },
  ),
  timestamp_millis: fromEpoch(1000n),
  timestamp_micros: fromEpoch(1n),
  unix_seconds: sinceEpoch(C.MICROS_PER_SECOND),
  unix_millis: sinceEpoch(1000n),
  unix_micros: sinceEpoch(1n),
};
