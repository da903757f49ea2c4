/** The fields of dates, times and intervals, and truncation to them. */

import { excerpt, fail } from "../../common/errors.ts";
import type { Settings } from "../../common/settings.ts";
import { type Call, type Expr, literal } from "../../plans/expr.ts";
import * as C from "../../time/calendar.ts";
import { unitSize } from "../../time/interval-text.ts";
import { lastOf } from "../../time/pattern.ts";
import { zoneOf } from "../../time/zones.ts";
import * as T from "../../types/data-type.ts";
import type { Integer } from "../../types/integers.ts";
import type { CalendarInterval } from "../../types/value.ts";
import {
  ANY,
  ANY_TIME,
  type FunctionTable,
  firstType,
  fn,
  macro,
  nth,
  type Scalar,
  type Site,
  typed,
} from "../core/definition.ts";
import { ifTimeOrNullable, nullable } from "../core/nullability.ts";
import { constantAt, inUsualYears, provided } from "../core/templates.ts";
import { isLocal } from "./casts.ts";
import { zoneFor } from "./operators.ts";

const ofDate = (run: (days: number) => number, sql?: string): Scalar =>
  fn([T.DATE], T.INT, run, sql ? { sql: `CAST(${sql} AS INTEGER)` } : {});
const CLOCKED = [T.TIMESTAMP, T.TIMESTAMP_NTZ, ANY_TIME];

/** Gives `$0` as a timestamp that has the same time of day, if DuckDB needs no zone for that. */
function localSql(type: T.DataType, settings: Settings): string | undefined {
  if (type.kind === "time") return "make_timestamp($0)";
  return isLocal(type, settings) ? "$0" : undefined;
}

const ofClock = (field: "hour" | "minute" | "second"): Scalar =>
  typed(
    [CLOCKED],
    T.INT,
    ({ args }, { timeZone }) =>
      (micros: bigint) =>
        C.clockOf(zoneFor(firstType(args), timeZone).toLocal(micros))[field],
    {
      nullable: ifTimeOrNullable,
      sql: ({ args }, settings) => {
        const local = localSql(firstType(args), settings);
        return local && `CAST(${field}(${local}) AS INTEGER)`;
      },
    },
  );

const synonyms = (table: Readonly<Record<string, string>>): ReadonlyMap<string, string> =>
  new Map(Object.entries(table).flatMap(([meaning, words]) => words.split(" ").map((word) => [word, meaning])));

const FIELDS = synonyms({
  year: "year y years yr yrs",
  month: "month mon mons months",
  day: "day d days",
  hour: "hour h hours hr hrs",
  minute: "minute m min mins minutes",
  $seconds: "second s sec seconds secs",
  $weekYear: "yearofweek",
  quarter: "quarter qtr",
  weekofyear: "week w weeks",
  dayofweek: "dayofweek dow",
  $isoWeekday: "dayofweek_iso dow_iso",
  dayofyear: "doy",
});

const LEVELS = synonyms({
  year: "year yyyy yy",
  quarter: "quarter",
  month: "month mm mon",
  week: "week",
  day: "day dd",
  hour: "hour",
  minute: "minute",
  second: "second",
  millisecond: "millisecond",
  microsecond: "microsecond",
});
const LEVEL_SIZES: Readonly<Record<string, bigint>> = {
  hour: C.MICROS_PER_HOUR,
  minute: C.MICROS_PER_MINUTE,
  second: C.MICROS_PER_SECOND,
  millisecond: 1000n,
  microsecond: 1n,
};

function truncateDate(days: number, level: string | undefined): number | null {
  const { year, month } = C.civilOf(days);
  if (level === "week") return days - C.weekdayOf(days);
  if (level === "year") return C.daysOf(year, 1, 1);
  if (level === "quarter") return C.daysOf(year, month - ((month - 1) % 3), 1);
  return level === "month" ? C.daysOf(year, month, 1) : null;
}

/** Truncates the argument at `index`, if the other argument is a constant that names one of `levels`. */
function truncationSql(call: Call, index: number, levels: RegExp): string | undefined {
  const level = LEVELS.get(constantAt<string>(call, 1 - index)?.toLowerCase() ?? "") ?? "";
  return levels.test(level)
    ? provided(inUsualYears(`$${index}`), `CAST(date_trunc('${level}', $${index}) AS $T)`)
    : undefined;
}

function intervalField(span: Integer | CalendarInterval, unit: number): Integer {
  const amount = BigInt(typeof span !== "object" ? span : span[unit < T.DAY ? 0 : 2]);
  if (typeof span === "object" && unit === T.DAY) return span[1] + Number(amount / C.MICROS_PER_DAY);
  if (unit === T.SECOND) return amount % C.MICROS_PER_MINUTE;
  return Number((unit === T.YEAR || unit === T.DAY ? amount : amount % unitSize(unit - 1)) / unitSize(unit));
}

function extract(args: readonly Expr[], site: Site): Expr {
  const word = site.constant(nth(args, 0));
  const source = nth(args, 1);
  if (word === null) return literal(null, T.DOUBLE);
  const { type } = source;
  const name = FIELDS.get(String(word).toLowerCase());
  const unit = name === "$seconds" ? T.SECOND : (T.INTERVAL_UNITS as readonly unknown[]).indexOf(name);
  const isSpan = T.isAnsiInterval(type) || type.kind === "interval";
  const hasField = (): boolean => {
    if (T.isAnsiInterval(type)) return unit >= type.from && unit <= type.to;
    if (isSpan) return unit >= 0;
    return type.kind === "time" ? unit >= T.HOUR : name !== undefined;
  };
  if (!hasField()) fail("INVALID_EXTRACT_FIELD", `${excerpt(String(word))} is no field of ${T.typeSql(type)}.`);
  return isSpan ? site.call("$intervalField", source, literal(unit, T.INT)) : site.call(name as string, source);
}

export const DATE_PARTS: FunctionTable = {
  year: ofDate((days) => C.civilOf(days).year, "year($0)"),
  quarter: ofDate((days) => Math.ceil(C.civilOf(days).month / 3), "quarter($0)"),
  month: ofDate((days) => C.civilOf(days).month, "month($0)"),
  "day dayofmonth": ofDate((days) => C.civilOf(days).day, "day($0)"),
  dayofyear: ofDate(C.dayOfYear, "dayofyear($0)"),
  dayofweek: ofDate((days) => C.weekdayOf(days + 1) + 1, "dayofweek($0) + 1"),
  weekday: ofDate(C.weekdayOf, "isodow($0) - 1"),
  weekofyear: ofDate((days) => C.isoWeekOf(days).week, "weekofyear($0)"),
  $weekYear: ofDate((days) => C.isoWeekOf(days).year, "isoyear($0)"),
  $isoWeekday: ofDate((days) => C.weekdayOf(days) + 1, "isodow($0)"),
  dayname: fn([T.DATE], T.STRING, (days: number) => C.DAY_NAMES[C.weekdayOf(days)]?.slice(0, 3) ?? null, {
    sql: "dayname($0)[1:3]",
  }),
  monthname: fn([T.DATE], T.STRING, (days: number) => C.MONTH_NAMES[C.civilOf(days).month - 1]?.slice(0, 3) ?? null, {
    sql: "monthname($0)[1:3]",
  }),
  hour: ofClock("hour"),
  minute: ofClock("minute"),
  second: ofClock("second"),
  $seconds: typed(
    [CLOCKED],
    T.decimal(8, 6),
    ({ args }, { timeZone }) =>
      (micros: bigint) =>
        C.timeOfDay(zoneFor(firstType(args), timeZone).toLocal(micros)) % C.MICROS_PER_MINUTE,
    {
      nullable: ifTimeOrNullable,
      sql: ({ args }, settings) => {
        const local = localSql(firstType(args), settings);
        return local && `CAST(CAST(microsecond(${local}) AS DECIMAL(18, 0)) * 0.000001 AS $T)`;
      },
    },
  ),
  $intervalField: fn(
    [ANY, T.INT],
    (args, site) =>
      [T.INT, T.TINYINT, T.INT, T.TINYINT, T.TINYINT][site.constant(nth(args, 1)) as number] ?? T.decimal(8, 6),
    intervalField,
    {
      sql: (call) => {
        const unit = constantAt<number>(call, 1) ?? T.SECOND;
        const within = unit === T.YEAR || unit === T.DAY ? "$0" : `$0 % ${unitSize(unit - 1)}`;
        return T.isAnsiInterval(firstType(call.args)) && unit !== T.SECOND
          ? `CAST(${within} // ${unitSize(unit)} AS $T)`
          : undefined;
      },
    },
  ),
  extract: macro([T.STRING, ANY], extract, { show: ([field, source]) => `extract(${field} FROM ${source})` }),
  "date_part datepart": macro([T.STRING, ANY], extract),
  trunc: nullable(
    fn([T.DATE, T.STRING], T.DATE, (days: number, word: string) => truncateDate(days, LEVELS.get(word.toLowerCase())), {
      sql: (call) => truncationSql(call, 0, /^(year|quarter|month|week)$/),
    }),
  ),
  date_trunc: nullable(
    typed(
      [T.STRING, T.TIMESTAMP],
      T.TIMESTAMP,
      (_, { timeZone }) => {
        const [zone, levelOf] = [zoneOf(timeZone), lastOf((word) => LEVELS.get(word.toLowerCase()) ?? "")];
        return (word: string, instant: bigint) => {
          const level = levelOf(word);
          const size = level === "day" ? C.MICROS_PER_DAY : LEVEL_SIZES[level];
          if (size) return zone.shift(instant, (local) => C.floorDiv(local, size) * size);
          const days = truncateDate(C.dayOf(zone.toLocal(instant)), level);
          return days === null ? null : zone.toInstant(C.startOf(days));
        };
      },
      { sql: (call, settings) => (isLocal(call.type, settings) ? truncationSql(call, 1, /./) : undefined) },
    ),
  ),
};
