import { unsupported } from "../common/errors.ts";
import type { Settings } from "../common/settings.ts";
import { duckType, orderKey } from "../dialect/sql-types.ts";
import { siteOf } from "../functions/binding.ts";
import type { Expr, FrameBound, Reduction, SortKey, Window } from "../plans/expr.ts";
import { isDatetime, isNested } from "../types/data-type.ts";

type Emit = (expr: Expr) => string;

export const orderSql = (keys: readonly SortKey[], emit: Emit): string =>
  keys
    .map(
      ({ by, isDescending, nullsFirst }) =>
        `${orderKey(emit(by), by.type)} ${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
    )
    .join(", ");

function boundSql(
  { side, offset }: FrameBound,
  { orderBy: [key], frame }: Window,
  emit: Emit,
  settings: Settings,
): string {
  if (side === "current") return "CURRENT ROW";
  if (!offset || !key || frame?.unit === "rows" || !isDatetime(key.by.type) || offset.type.kind === "int")
    return `${offset ? emit(offset) : "UNBOUNDED"} ${side}`;
  // How long a month or a day is depends on the row, and on the session's zone.
  const edge = siteOf("OVER", { settings, database: "" }).call(
    (side === "preceding") === key.isDescending ? "+" : "-",
    key.by,
    offset,
  );
  return `to_microseconds(coalesce(abs(epoch_us(${emit(edge)}) - epoch_us(${emit(key.by)})), 0)) ${side}`;
}

function windowSql(window: Window, emit: Emit, settings: Settings): string {
  const { partitionBy, orderBy, frame } = window;
  const clauses = [
    partitionBy.length > 0 && `PARTITION BY ${partitionBy.map((expr) => emit(expr))}`,
    orderBy.length > 0 && `ORDER BY ${orderSql(orderBy, emit)}`,
    frame &&
      `${frame.unit} BETWEEN ${boundSql(frame.start, window, emit, settings)} AND ${boundSql(frame.end, window, emit, settings)}`,
  ];
  return ` OVER (${clauses.filter(Boolean).join(" ")})`;
}

type AggregateSql = (name: string, args: readonly string[]) => string;

/**
 * DuckDB's variance loses digits where the values are far from zero and near each other, as times in milliseconds are.
 * If they all round to one float, their distances from it have the same variance, and lose none. That second result is
 * taken only where it differs from the first by no more than rounding could explain.
 */
function varianceSql(name: string, value: string, call: AggregateSql): string {
  const plain = call(name, [value]);
  const centred = call(name, [`CASE WHEN abs(${value}) > 1e8 THEN ${value} - TRY_CAST(${value} AS FLOAT) END`]);
  const roundingError = `1e-12 * abs(${call("any_value", [value])}) * sqrt(${centred})`;
  return `CASE WHEN abs(${centred} - ${plain}) <= ${roundingError} THEN ${centred} ELSE ${plain} END`;
}

export function reductionSql(reduction: Reduction, emit: Emit, settings: Settings): string {
  const { type, isDistinct, ignoresNulls, filter, orderBy, over } = reduction;
  let name = reduction.name;
  let args = reduction.args.map((arg) => emit(arg));
  let tests = filter ? [emit(filter)] : [];
  const [value = "", second = ""] = args;
  if (name.startsWith("arg_")) args = [value, orderKey(second, (reduction.args[1] as Expr).type)];
  if ((name === "min" || name === "max") && isNested(type))
    [name, args] = [`arg_${name}`, [value, orderKey(value, type)]];
  if ((name === "first" || name === "last") && over)
    name = filter ? unsupported(`FILTER on ${name} over a window`) : `${name}_value`;
  if (ignoresNulls && !over) tests = [...tests, `${value} IS NOT NULL`];
  const order = orderBy ? ` ORDER BY ${orderSql(orderBy, emit)}` : "";
  const clauses = `${tests.length > 0 ? ` FILTER (WHERE ${tests.join(" AND ")})` : ""}${over ? windowSql(over, emit, settings) : ""}`;
  const call: AggregateSql = (aggregate, operands) =>
    `${aggregate}(${isDistinct ? "DISTINCT " : ""}${operands.join(", ")}${order}${ignoresNulls && over ? " IGNORE NULLS" : ""})${clauses}`;
  // A variance that is given its argument twice goes with a covariance, and must round as that does.
  if (name.startsWith("var_") && args.length === 2) name = `co${name}`;
  return `CAST(${name.startsWith("var_") ? varianceSql(name, value, call) : call(name, args)} AS ${duckType(type)})`;
}
