/** Which columns are event times: those with a watermark, their copies, and windows over them. */

import type { Site } from "../../../sql/functions/core/definition.ts";
import { endOf } from "../../../sql/functions/scalar/event-time.ts";
import { isCallOf } from "../../../sql/plans/conditions.ts";
import { bigintOf, type Column, type Expr, type Literal } from "../../../sql/plans/expr.ts";
import { type Computed, type LogicalPlan, outputOf } from "../../../sql/plans/plan.ts";

export interface Traits {
  /** Of its watermark. None for a window over a time that has none. */
  readonly delayMs: number | undefined;
  /** How a window was cut. */
  readonly cut?: string | undefined;
}

/** By the columns' ids. */
export type Times = ReadonlyMap<number, Traits>;

/** In place of a time, for what never expires. */
export const NEVER: number = Number.MAX_SAFE_INTEGER;

function traitsOf(expr: Expr, times: Times): Traits | undefined {
  if (expr.kind === "column") return times.get(expr.id);
  if (isCallOf(expr, "$watermark"))
    return { ...traitsOf(expr.args[0] as Expr, times), delayMs: Number((expr.args[1] as Literal).value) };
  if (!isCallOf(expr, "$timeFrom")) return undefined;
  const [, from, cut] = expr.args as readonly [Expr, Expr, Literal?];
  return { delayMs: traitsOf(from, times)?.delayMs, cut: cut?.value as string | undefined };
}

export const watermarkIn = (node: LogicalPlan): Computed | undefined =>
  "columns" in node ? node.columns.find(({ expr }) => isCallOf(expr, "$watermark")) : undefined;

/** From those of the node's input. A new watermark takes the place of any other. */
export function timesAfter(node: LogicalPlan, times: Times): Times {
  const mark = watermarkIn(node);
  const made = "columns" in node ? node.columns : [];
  const all = new Map([...times, ...made.map(({ column, expr }) => [column.id, traitsOf(expr, times)] as const)]);
  return new Map(
    outputOf(node).flatMap(({ id }) => {
      const traits = all.get(id);
      return traits ? [[id, mark && id !== mark.column.id ? { ...traits, delayMs: undefined } : traits]] : [];
    }),
  );
}

/** For other columns in the same places. */
export const carried = (times: Times, from: readonly Column[], to: readonly Column[]): Times =>
  new Map(
    from.flatMap(({ id }, place) => (times.has(id) ? [[(to[place] as Column).id, times.get(id) as Traits]] : [])),
  );

export const withWatermark = (columns: readonly Column[], times: Times): Column[] =>
  columns.filter(({ id }) => times.get(id)?.delayMs !== undefined);

/** A window's is its end. */
export const instantOf = (time: Column, site: Site): Expr => (time.type.kind === "struct" ? endOf(time, site) : time);

/** The least watermark that has reached the time, plus `afterMs`. */
export function expiryOf(time: Column, site: Site, afterMs = 0): Expr {
  const rounded = site.call("$later", instantOf(time, site), bigintOf(1000 * afterMs + 999));
  return site.call("coalesce", site.call("unix_millis", rounded), bigintOf(NEVER));
}
