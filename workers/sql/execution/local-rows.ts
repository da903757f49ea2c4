import type { Settings } from "../common/settings.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import type { Expr } from "../plans/expr.ts";
import { isConstant } from "../plans/expr-traits.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { Value, Values } from "../types/value.ts";

/** Returns the rows of a query of constants, or of rows that the driver holds. Any other query needs a task. */
export function evaluateOnDriver(plan: LogicalPlan, settings: Settings): Values[] | undefined {
  if (plan.kind !== "project" || plan.input.kind !== "rows") return undefined;
  const { rows, output } = plan.input;
  const ordinals = new Map(output.map(({ id }, ordinal) => [id, ordinal]));
  const exprs = plan.columns.map(({ expr }) => expr);
  if (!exprs.every((expr) => expr.kind === "column" || isConstant(expr))) return undefined;
  const cellOf = (row: Values, expr: Expr): Value =>
    expr.kind === "column" ? (row[ordinals.get(expr.id) as number] ?? null) : valueOfConstant(expr, settings);
  return rows.map((row) => exprs.map((expr) => cellOf(row, expr)));
}
