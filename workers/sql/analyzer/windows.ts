import { fail, quoted } from "../common/errors.ts";
import { callFunction, siteOf } from "../functions/binding.ts";
import type { Aggregate } from "../functions/core/definition.ts";
import { type Expr, type FrameBound, literal, type SortKey, type Window } from "../plans/expr.ts";
import type { Bound, Order, WindowSpec } from "../syntax/ast.ts";
import * as T from "../types/data-type.ts";
import type { Scope } from "./scope.ts";

export const sortKeyText = ({ by, isDescending, nullsFirst }: SortKey): string =>
  `${by.text} ${isDescending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;

export function requireOrderable(by: Expr): Expr {
  return T.isOrderable(by.type)
    ? by
    : fail("DATATYPE_MISMATCH.INVALID_ORDERING_TYPE", `${by.text} is ${T.typeSql(by.type)}, which has no order.`);
}

export const resolveOrders = (orders: readonly Order[], scope: Scope): SortKey[] =>
  orders.map((order) => ({ ...order, by: requireOrderable(scope.env.analysis.resolve.expression(order.by, scope)) }));

const failInvalidFrame = (message: string): never =>
  fail("DATATYPE_MISMATCH.INVALID_WINDOW_FRAME", `The window's frame is not valid: ${message}.`);

function specOf(given: WindowSpec | string, { windows }: Scope): WindowSpec {
  const named = typeof given === "string" ? windows?.get(given) : given;
  const spec = typeof named === "string" ? windows?.get(named) : named;
  return typeof spec === "object"
    ? spec
    : fail("MISSING_WINDOW_SPECIFICATION", `No window ${quoted(String(given))} is defined.`);
}

/** Checks a frame's offset, and converts it to the type that DuckDB adds to the ordering value. */
function offsetOf(expr: Expr, key: T.DataType | undefined, { env }: Scope): Expr {
  const site = siteOf("OVER", env);
  if (key === undefined) return expr.type.kind === "int" ? expr : failInvalidFrame("ROWS counts in whole numbers");
  if (T.isNumeric(key) && (T.isNumeric(expr.type) || expr.type.kind === "string")) return site.cast(expr, key);
  if ((key.kind === "date" && expr.type.kind === "int") || (T.isAnsiInterval(key) && key.kind === expr.type.kind))
    return expr;
  const isSpan =
    expr.type.kind === "yearMonth" || (expr.type.kind === "dayTime" && (T.isTimestamp(key) || expr.type.to === T.DAY));
  return T.isDatetime(key) && isSpan
    ? expr
    : failInvalidFrame(`${T.typeSql(expr.type)} is no distance between values of ${T.typeSql(key)}`);
}

function resolveBound(bound: Bound, key: () => T.DataType | undefined, scope: Scope): FrameBound {
  if (bound.side === "current" || !bound.offset) return { side: bound.side };
  const given = scope.env.analysis.resolve.expression(bound.offset, scope);
  const site = siteOf("OVER", scope.env);
  const offset = offsetOf(given, key(), scope);
  const value =
    site.constant(offset, "INVALID_SQL_SYNTAX.INVALID_WINDOW_REFERENCE") ??
    failInvalidFrame("an offset cannot be NULL");
  if (Number(value) >= 0) return { side: bound.side, offset: literal(value, offset.type, given.text) };
  const negated = callFunction("u-", [offset], scope.env);
  return {
    side: bound.side === "preceding" ? "following" : "preceding",
    offset: literal(site.constant(negated), offset.type, given.text.replace("-", "")),
  };
}

/** Returns a bound's distance from the current row, which is negative before it and infinite if it is UNBOUNDED. */
function signedOffsetOf({ side, offset }: FrameBound): number {
  if (side === "current") return 0;
  return (side === "preceding" ? -1 : 1) * Number(offset?.value ?? Infinity);
}

const boundText = ({ side, offset }: FrameBound): string =>
  side === "current" ? "CURRENT ROW" : `${offset?.text ?? "UNBOUNDED"} ${side.toUpperCase()}`;

/** Resolves a window, and also returns its text as Spark writes it. */
export function resolveWindow(
  given: WindowSpec | string,
  kind: Aggregate["window"],
  name: string,
  scope: Scope,
): readonly [Window, string] {
  const spec = specOf(given, scope);
  const partitionBy = spec.partitionBy.map((node) =>
    requireOrderable(scope.env.analysis.resolve.expression(node, scope)),
  );
  const orderBy = resolveOrders(spec.orderBy, scope);
  if (kind && kind !== "whole" && orderBy.length === 0)
    fail("WINDOW_FUNCTION_FRAME_NOT_ORDERED", `${name} needs a window with ORDER BY.`);
  const keyType = (): T.DataType | undefined => {
    if (spec.frame?.unit === "rows") return undefined;
    return orderBy.length === 1
      ? orderBy[0]?.by.type
      : failInvalidFrame("RANGE with an offset needs exactly one ORDER BY expression");
  };
  const frame = spec.frame && {
    unit: spec.frame.unit,
    start: resolveBound(spec.frame.start, keyType, scope),
    end: resolveBound(spec.frame.end, keyType, scope),
  };
  if (
    frame &&
    (signedOffsetOf(frame.start) > signedOffsetOf(frame.end) ||
      signedOffsetOf(frame.start) === Infinity ||
      signedOffsetOf(frame.end) === -Infinity)
  )
    failInvalidFrame("it ends before it starts");
  const isWhole = !frame || (signedOffsetOf(frame.start) === -Infinity && signedOffsetOf(frame.end) === Infinity);
  if (frame?.unit === "range" && !isWhole && orderBy.length === 0) failInvalidFrame("RANGE needs ORDER BY");
  if (kind === "whole" && (!isWhole || orderBy.length > 0))
    fail("INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC", `The window of ${name} cannot have ORDER BY or a frame.`);

  const soFar = "BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";
  const aggregateFrame =
    orderBy.length > 0 ? `RANGE ${soFar}` : "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING";
  const defaultFrame = kind === "ranking" && name !== "cume_dist" ? `ROWS ${soFar}` : aggregateFrame;
  const frameText = frame
    ? `${frame.unit.toUpperCase()} BETWEEN ${boundText(frame.start)} AND ${boundText(frame.end)}`
    : defaultFrame;
  if (frame && (kind === "offset" || (kind === "ranking" && frameText !== defaultFrame)))
    fail("WINDOW_FUNCTION_AND_FRAME_MISMATCH", `The window of ${name} cannot have this frame.`);
  const clauses = [
    partitionBy.length > 0 && `PARTITION BY ${partitionBy.map(({ text }) => text).join(", ")}`,
    orderBy.length > 0 && `ORDER BY ${orderBy.map(sortKeyText).join(", ")}`,
    frameText,
  ];
  return [
    { partitionBy, orderBy, frame: kind === "ranking" ? undefined : frame },
    ` OVER (${clauses.filter(Boolean).join(" ")})`,
  ];
}
