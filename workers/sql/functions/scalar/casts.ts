import type { Settings } from "../../common/settings.ts";
import type { Call } from "../../plans/expr.ts";
import { dayOf, MICROS_PER_DAY, startOf } from "../../time/calendar.ts";
import { zoneOf } from "../../time/zones.ts";
import { decimalFor } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { casterOf } from "../../values/cast.ts";
import { ANY, type FunctionTable, firstType, macro, nth, typed } from "../core/definition.ts";
import { inUsualYears, isWithin, orJavaScript, provided } from "../core/templates.ts";
import { matchesSql, plainPattern, plainValueSql, utcPattern } from "../formats/plain-values.ts";
import { decimalToDoubleSql, doubleToDecimalSql, roundedDecimalSql } from "./decimal-sql.ts";

const PLAIN = "CAST($0 AS $T)";
const ifMatching = (pattern: string): string =>
  `coalesce(CASE WHEN regexp_full_match($0, '${pattern}') THEN TRY_CAST($0 AS $T) END, $js)`;

const WHOLE_SECONDS_SQL = provided(
  "regexp_full_match($0, '([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]')",
  "epoch_us(TRY_CAST($0 AS TIME))",
);

/**
 * DuckDB reads a text that begins with a digit, or with a minus and a digit, as Spark does or not at all, unless it has
 * one of the `others`. Testing that is much faster than a regular expression.
 */
function ifNumeral(others: string): string {
  const tests = [
    "($0 >= '0' AND $0 < ':' OR $0 >= '-0' AND $0 < '-:')",
    ...[...others].map((char) => `NOT contains($0, '${char}')`),
  ];
  return orJavaScript(`CASE WHEN ${tests.join(" AND ")} THEN TRY_CAST($0 AS $T) END`);
}

/** Whether values of the type are what the session's clocks show, so that DuckDB needs no zone for them. */
export const isLocal = (type: T.DataType, { timeZone }: Settings): boolean =>
  type.kind !== "timestamp" || zoneOf(timeZone).fixedOffset === 0;

function numberSql(from: T.DataType, to: T.DataType): string | undefined {
  if (T.isIntegral(from) && T.isIntegral(to))
    return (T.BITS[from.kind] ?? 0) < (T.BITS[to.kind] ?? 0) ? PLAIN : "coalesce(TRY_CAST($0 AS $T), $js)";
  if (to.kind === "double") return from.kind === "decimal" ? decimalToDoubleSql(from) : PLAIN;
  if (to.kind === "float" && from.kind === "decimal") return `CAST(${decimalToDoubleSql(from)} AS FLOAT)`;
  if (to.kind === "float") return T.isIntegral(from) ? PLAIN : provided("abs($0) < 3e38", PLAIN);
  if (to.kind !== "decimal") return "coalesce(TRY_CAST(trunc($0) AS $T), $js)";
  if (T.isFloating(from)) return doubleToDecimalSql(to);
  if (from.kind === "decimal" && from.precision > 18 && to.scale < from.scale) return roundedDecimalSql(from, to);
  const { precision, scale } = decimalFor(from);
  return to.scale >= scale && to.precision - to.scale >= precision - scale
    ? PLAIN
    : "coalesce(TRY_CAST($0 AS $T), $js)";
}

function toTimestampSql(from: T.DataType): string | undefined {
  const micros = T.isIntegral(from)
    ? "CAST($0 AS BIGINT) * 1000000"
    : "CAST(trunc(CAST($0 AS DOUBLE) * 1e6) AS BIGINT)";
  return from.kind === "decimal"
    ? undefined
    : provided(isWithin("CAST($0 AS DOUBLE)", 1e12), `make_timestamp(${micros})`);
}

const countsSeconds = (type: T.DataType): boolean =>
  type.kind === "timestamp" || type.kind === "time" || (type.kind === "dayTime" && type.to === T.SECOND);

/** Negative values are left to JavaScript, since the types round them in different ways. */
function fromSecondsSql(from: T.DataType, to: T.DataType): string {
  const micros = from.kind === "timestamp" ? "epoch_us($0)" : "$0";
  let seconds = `CAST(${micros} AS DECIMAL(18, 0)) * 0.000001`;
  if (T.isIntegral(to)) seconds = `${micros} // 1000000`;
  if (T.isFloating(to)) seconds = `CAST(${micros} AS DOUBLE) / 1e6`;
  return orJavaScript(
    `CASE WHEN ${micros} BETWEEN 0 AND ${Number.MAX_SAFE_INTEGER} THEN TRY_CAST(${seconds} AS $T) END`,
  );
}

function fromPlainSql(to: T.DataType, settings: Settings): string | undefined {
  const pattern = plainPattern(to, new Map(), settings);
  return pattern && provided(matchesSql("$0", pattern), plainValueSql("$0", to));
}

function toStringSql(from: T.DataType, settings: Settings): string | undefined {
  if (T.isDatetime(from)) return isLocal(from, settings) ? provided(inUsualYears("$0"), PLAIN) : undefined;
  // DuckDB holds an interval as text, which up to the days differs from Spark's only in having singular units.
  if (from.kind === "interval")
    return provided(
      "NOT contains($0, ':')",
      ["year", "month", "day"].reduce((sql, unit) => `replace(${sql}, '${unit}', '${unit}s')`, "replace($0, 's', '')"),
    );
  // Java gives an exponent to the numbers outside this range.
  if (T.isFloating(from)) return provided("abs($0) >= 1e-3 AND abs($0) < 1e7 OR $0 = 0", PLAIN);
  const isPlainDecimal = from.kind === "decimal" && from.precision > from.scale && from.scale <= 6;
  return T.isIntegral(from) || isPlainDecimal ? PLAIN : undefined;
}

function castSql({ args, type: to }: Call, settings: Settings): string | undefined {
  const from = firstType(args);
  if (from.kind === "void") return "CASE WHEN $0 IS NULL THEN CAST(NULL AS $T) END";
  if (T.sameShape(from, to)) return "$0";
  if (T.isNumeric(from) && T.isNumeric(to)) return numberSql(from, to);
  if (T.isNumeric(from) && to.kind === "boolean") return "($0 <> 0)";
  if (T.isNumeric(from) && to.kind === "timestamp") return toTimestampSql(from);
  if (T.isNumeric(to) && countsSeconds(from)) return fromSecondsSql(from, to);
  if (from.kind === "boolean" && to.kind === "decimal")
    return to.precision > to.scale ? "CAST(CAST($0 AS TINYINT) AS $T)" : undefined;
  if (from.kind === "boolean") return T.isNumeric(to) || to.kind === "string" ? PLAIN : undefined;
  if (T.isTimestamp(from) && to.kind === "time" && to.precision === 6 && isLocal(from, settings))
    return provided("$0 >= '1970-01-01'", `epoch_us($0) % ${MICROS_PER_DAY}`);
  if (from.kind === "time" && T.isTimestamp(to) && isLocal(T.TIMESTAMP, settings))
    return `make_timestamp($0 + ${startOf(dayOf(settings.now))})`;
  if (from.kind === "binary" && to.kind === "string") return "coalesce(TRY(decode($0)), $js)";
  if (to.kind === "string") return toStringSql(from, settings);
  if (from.kind === "string") {
    if (T.isIntegral(to)) return ifMatching("-?[0-9]+");
    if (to.kind === "double") return ifNumeral("_");
    if (to.kind === "decimal" && to.precision <= 18) return ifNumeral("_eE");
    if (to.kind === "binary") return "encode($0)";
    if (to.kind === "time") return WHOLE_SECONDS_SQL;
    // Most timestamps have no offset, and then need no correction.
    if (to.kind === "timestamp" && isLocal(to, settings))
      return `CASE WHEN ${matchesSql("$0", utcPattern(new Map(), settings))} THEN TRY_CAST($0 AS $T) ELSE ${fromPlainSql(to, settings)} END`;
    return fromPlainSql(to, settings);
  }
  return T.isDatetime(from) && T.isDatetime(to) && isLocal(from, settings) && isLocal(to, settings)
    ? "coalesce(TRY_CAST($0 AS $T), $js)"
    : undefined;
}

const NAMED_CASTS = [
  T.BOOLEAN,
  T.TINYINT,
  T.SMALLINT,
  T.INT,
  T.BIGINT,
  T.FLOAT,
  T.DOUBLE,
  T.decimal(10, 0),
  T.STRING,
  T.BINARY,
  T.DATE,
  T.TIME,
  T.TIMESTAMP,
];

export const CASTS: FunctionTable = {
  $cast: typed(
    [ANY],
    firstType,
    ({ args, type, isTry }, settings) => casterOf(firstType(args), type, settings, isTry ? "try" : undefined),
    { sql: castSql },
  ),
  ...Object.fromEntries(
    NAMED_CASTS.map((type) => [
      type.kind,
      macro([ANY], (args, site) => site.cast(nth(args, 0), type), { show: ([text = ""]) => text }),
    ]),
  ),
};
