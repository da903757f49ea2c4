import { type Expr, mapChildren } from "../plans/expr.ts";
import { limited, mapExprs, mapInputs, type Plan, project } from "../plans/plan.ts";
import { hasWindows, subqueriesOf } from "../plans/traits.ts";
import { pruneColumns } from "./prune-columns.ts";

/** Tells the scans that no more than `rows` of theirs can be needed. */
function capped(plan: Plan, rows: number): Plan {
  if (plan.kind === "scan") return { ...plan, limit: rows };
  const passes =
    plan.kind === "project"
      ? !hasWindows(plan)
      : plan.kind === "setOperation" && plan.operator === "union" && plan.isAll;
  return passes ? mapInputs(plan, (input) => capped(input, rows)) : plan;
}

/** A projection of the first rows is the first rows of the projection. Right above a sort, a limit makes it a top-k. */
export function pushLimit(node: Plan): Plan {
  if (node.kind !== "limit" || node.limit === undefined) return node;
  const { input } = node;
  // A subquery may reorder the rows.
  if (input.kind === "project" && !hasWindows(input) && subqueriesOf(input).length === 0)
    return { ...input, input: pushLimit({ ...node, input: input.input }) };
  return { ...node, input: capped(input, node.limit + node.offset) };
}

/** An EXISTS that needs no outer row needs no column, and only one row. */
export function limitExists(node: Plan): Plan {
  const limit = (expr: Expr): Expr =>
    expr.kind === "subquery" && expr.form === "exists" && expr.bindings.length === 0
      ? { ...expr, plan: pushLimit(limited(pruneColumns(project(expr.plan, [])), 1)) }
      : mapChildren(expr, limit);
  return subqueriesOf(node).length > 0 ? mapExprs(node, limit) : node;
}
