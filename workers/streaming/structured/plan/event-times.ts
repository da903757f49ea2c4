/** Tracks which columns are event times: those with a watermark, their copies, and windows over them. */

import type { Site } from "../../../sql/functions/core/definition.ts";
import { endOf } from "../../../sql/functions/scalar/event-time.ts";
import { isCallOf } from "../../../sql/plans/conditions.ts";
import { bigintOf, type Column, type Expr, type Literal } from "../../../sql/plans/expr.ts";
import { type ComputedColumn, type LogicalPlan, outputOf } from "../../../sql/plans/plan.ts";

export interface EventTime {
  /** The delay of the column's watermark. A window over a time without a watermark has none. */
  readonly delayMs: number | undefined;
  /** Describes how a window was cut, for the checkpoint's identity. */
  readonly cut?: string | undefined;
}

/** The event times among a plan's columns, by the columns' ids. */
export type EventTimeColumns = ReadonlyMap<number, EventTime>;

/** The expiry of state that never expires. */
export const NEVER: number = Number.MAX_SAFE_INTEGER;

function eventTimeOf(expr: Expr, times: EventTimeColumns): EventTime | undefined {
  if (expr.kind === "column") return times.get(expr.id);
  if (isCallOf(expr, "$watermark"))
    return { ...eventTimeOf(expr.args[0] as Expr, times), delayMs: Number((expr.args[1] as Literal).value) };
  if (!isCallOf(expr, "$timeFrom")) return undefined;
  const [, from, cut] = expr.args as readonly [Expr, Expr, Literal?];
  return { delayMs: eventTimeOf(from, times)?.delayMs, cut: cut?.value as string | undefined };
}

export const watermarkIn = (node: LogicalPlan): ComputedColumn | undefined =>
  "columns" in node ? node.columns.find(({ expr }) => isCallOf(expr, "$watermark")) : undefined;

/** Derives the event times of a node from those of its input. A new watermark takes the place of any other. */
export function timesAfter(node: LogicalPlan, times: EventTimeColumns): EventTimeColumns {
  const mark = watermarkIn(node);
  const computed = "columns" in node ? node.columns : [];
  const all = new Map([
    ...times,
    ...computed.map(({ column, expr }) => [column.id, eventTimeOf(expr, times)] as const),
  ]);
  return new Map(
    outputOf(node).flatMap(({ id }) => {
      const eventTime = all.get(id);
      return eventTime ? [[id, mark && id !== mark.column.id ? { ...eventTime, delayMs: undefined } : eventTime]] : [];
    }),
  );
}

/** Gives each column of `to` the event time of the column of `from` that has the same ordinal. */
export const renameEventTimes = (
  times: EventTimeColumns,
  from: readonly Column[],
  to: readonly Column[],
): EventTimeColumns =>
  new Map(
    from.flatMap(({ id }, ordinal) =>
      times.has(id) ? [[(to[ordinal] as Column).id, times.get(id) as EventTime]] : [],
    ),
  );

export const withWatermark = (columns: readonly Column[], times: EventTimeColumns): Column[] =>
  columns.filter(({ id }) => times.get(id)?.delayMs !== undefined);

/** Returns the instant of an event time. For a window, that is its end. */
export const instantOf = (time: Column, site: Site): Expr => (time.type.kind === "struct" ? endOf(time, site) : time);

/** Computes the least watermark that has reached the time, plus `afterMs`. */
export function expiryOf(time: Column, site: Site, afterMs = 0): Expr {
  const rounded = site.call("$later", instantOf(time, site), bigintOf(1000 * afterMs + 999));
  return site.call("coalesce", site.call("unix_millis", rounded), bigintOf(NEVER));
}
