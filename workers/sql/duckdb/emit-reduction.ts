import { unsupported } from "../errors.ts";
import { siteOf } from "../functions/binding.ts";
import type { Expr, FrameBound, Reduction, SortKey, Window } from "../plans/expr.ts";
import type { Settings } from "../settings.ts";
import { isDatetime, isNested } from "../types/data-type.ts";
import { duckType, orderKey } from "./sql-types.ts";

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
  const inside = `${isDistinct ? "DISTINCT " : ""}${args.join(", ")}${orderBy ? ` ORDER BY ${orderSql(orderBy, emit)}` : ""}${ignoresNulls && over ? " IGNORE NULLS" : ""}`;
  return `CAST(${name}(${inside})${tests.length > 0 ? ` FILTER (WHERE ${tests.join(" AND ")})` : ""}${over ? windowSql(over, emit, settings) : ""} AS ${duckType(type)})`;
}
