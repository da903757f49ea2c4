import type { Recursion } from "../common/graphs.ts";
import { complete } from "../common/graphs.ts";
import { rewriter } from "../plans/expr-walk.ts";
import { type LogicalPlan, limited, mapExprs, project, withInputs } from "../plans/plan.ts";
import { hasWindows, subqueriesOf } from "../plans/traits.ts";
import { descendInputs } from "../plans/walk.ts";
import { pruneColumns } from "./prune-columns.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** Tells the scans that no more than `rows` of theirs can be needed. */
function* capped(plan: LogicalPlan, rows: number): Recursion<LogicalPlan> {
  if (plan.kind === "scan") return { ...plan, limit: rows };
  const passes =
    plan.kind === "project"
      ? !hasWindows(plan)
      : plan.kind === "setOperation" && plan.operator === "union" && plan.isAll;
  return passes ? yield* descendInputs(plan, (input) => capped(input, rows)) : plan;
}

/** A projection of the first rows is the first rows of the projection. Right above a sort, a limit makes it a top-k. */
function pushLimit(node: LogicalPlan): LogicalPlan {
  if (node.kind !== "limit" || node.limit === undefined) return node;
  const projections: LogicalPlan[] = [];
  let { input } = node;
  // A subquery may reorder the rows.
  for (; input.kind === "project" && !hasWindows(input) && subqueriesOf(input).length === 0; input = input.input)
    projections.push(input);
  const limit: LogicalPlan = { ...node, input: complete(capped(input, node.limit + node.offset)) };
  return projections.reduceRight((below, projection) => withInputs(projection, [below]), limit);
}

/** An EXISTS that needs no outer row needs no column, and only one row. */
function limitExists(node: LogicalPlan): LogicalPlan {
  const limit = rewriter((expr) =>
    expr.kind === "subquery" && expr.form === "exists" && expr.bindings.length === 0
      ? { ...expr, plan: pushLimit(limited(pruneColumns(project(expr.plan, [])), 1)) }
      : undefined,
  );
  return subqueriesOf(node).length > 0 ? mapExprs(node, limit) : node;
}

/**
 * Lets scans stop early, and makes a top-k of a sort. A limit passes only nodes that give one row for each input row.
 */
export const PUSH_LIMITS: Rule = nodeRule("PushLimits", pushLimit);

/** Stops an uncorrelated EXISTS at its first row, which already decides its value. */
export const LIMIT_EXISTS: Rule = nodeRule("LimitExists", limitExists);
