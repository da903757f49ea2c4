import type { Settings } from "../../common/settings.ts";
import type { Call } from "../../plans/expr.ts";
import { zoneOf } from "../../time/zones.ts";
import { decimalFor } from "../../types/coercion.ts";
import * as T from "../../types/data-type.ts";
import { casterOf } from "../../values/cast.ts";
import { ANY, type FunctionTable, firstType, macro, nth, typed } from "../core/definition.ts";
import { inUsualYears, provided } from "../core/templates.ts";
import { matchesSql, plainPattern, plainValueSql, utcPattern } from "../formats/plain-values.ts";
import { decimalToDoubleSql, doubleToDecimalSql, roundedDecimalSql } from "./decimal-sql.ts";

const PLAIN = "CAST($0 AS $T)";
const ifMatching = (pattern: string): string =>
  `coalesce(CASE WHEN regexp_full_match($0, '${pattern}') THEN TRY_CAST($0 AS $T) END, $js)`;

/** Whether values of the type are what the session's clocks show, so that DuckDB needs no zone for them. */
export const isLocal = (type: T.DataType, { timeZone }: Settings): boolean =>
  type.kind !== "timestamp" || zoneOf(timeZone).fixedOffset === 0;

function numberSql(from: T.DataType, to: T.DataType): string | undefined {
  if (T.isIntegral(from) && T.isIntegral(to))
    return (T.BITS[from.kind] ?? 0) < (T.BITS[to.kind] ?? 0) ? PLAIN : "coalesce(TRY_CAST($0 AS $T), $js)";
  if (to.kind === "double") return from.kind === "decimal" ? decimalToDoubleSql(from) : PLAIN;
  if (to.kind === "float") return T.isIntegral(from) ? PLAIN : undefined;
  if (to.kind !== "decimal") return "coalesce(TRY_CAST(trunc($0) AS $T), $js)";
  if (T.isFloating(from)) return doubleToDecimalSql(to);
  if (from.kind === "decimal" && from.precision > 18 && to.scale < from.scale) return roundedDecimalSql(from, to);
  const { precision, scale } = decimalFor(from);
  return to.scale >= scale && to.precision - to.scale >= precision - scale
    ? PLAIN
    : "coalesce(TRY_CAST($0 AS $T), $js)";
}

function fromPlainSql(to: T.DataType, settings: Settings): string | undefined {
  const pattern = plainPattern(to, new Map(), settings);
  return pattern && provided(matchesSql("$0", pattern), plainValueSql("$0", to));
}

function toStringSql(from: T.DataType, settings: Settings): string | undefined {
  if (T.isDatetime(from)) return isLocal(from, settings) ? provided(inUsualYears("$0"), PLAIN) : undefined;
  // Java gives an exponent to the numbers outside this range.
  if (from.kind === "double") return provided("abs($0) >= 1e-3 AND abs($0) < 1e7 OR $0 = 0", PLAIN);
  const isPlainDecimal = from.kind === "decimal" && from.precision > from.scale && from.scale <= 6;
  return T.isIntegral(from) || isPlainDecimal ? PLAIN : undefined;
}

function castSql({ args, type: to }: Call, settings: Settings): string | undefined {
  const from = firstType(args);
  if (from.kind === "void") return "CASE WHEN $0 IS NULL THEN CAST(NULL AS $T) END";
  if (T.sameShape(from, to)) return "$0";
  if (T.isNumeric(from) && T.isNumeric(to)) return numberSql(from, to);
  if (from.kind === "timestamp" && to.kind === "bigint")
    return provided("$0 >= '1970-01-01'", "epoch_us($0) // 1000000");
  if (from.kind === "boolean") return T.isIntegral(to) || to.kind === "string" ? PLAIN : undefined;
  if (from.kind === "binary" && to.kind === "string") return "coalesce(TRY(decode($0)), $js)";
  if (to.kind === "string") return toStringSql(from, settings);
  if (from.kind === "string") {
    if (T.isIntegral(to)) return ifMatching("-?[0-9]+");
    if (to.kind === "double") return ifMatching("-?[0-9]{1,200}([.][0-9]+)?([eE][+-]?[0-9][0-9]?)?");
    if (to.kind === "binary") return "encode($0)";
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
