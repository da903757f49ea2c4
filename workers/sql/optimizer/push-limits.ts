import type { Recursion } from "../common/graphs.ts";
import { complete } from "../common/graphs.ts";
import { type LogicalPlan, withInputs } from "../plans/plan.ts";
import { hasWindows, subqueriesOf } from "../plans/traits.ts";
import { descendInputs } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** Tells the scans that no more than `rows` of theirs can be needed. */
function* limitScans(plan: LogicalPlan, rows: number): Recursion<LogicalPlan> {
  if (plan.kind === "scan") return { ...plan, limit: rows };
  const passes =
    plan.kind === "project"
      ? !hasWindows(plan)
      : plan.kind === "setOperation" && plan.operator === "union" && plan.isAll;
  return passes ? yield* descendInputs(plan, (input) => limitScans(input, rows)) : plan;
}

export function pushLimit(node: LogicalPlan): LogicalPlan {
  if (node.kind !== "limit" || node.limit === undefined) return node;
  const projections: LogicalPlan[] = [];
  let { input } = node;
  // The limit stays above a projection with a subquery, since a subquery may reorder the rows.
  for (; input.kind === "project" && !hasWindows(input) && subqueriesOf(input).length === 0; input = input.input)
    projections.push(input);
  const limit: LogicalPlan = { ...node, input: complete(limitScans(input, node.limit + node.offset)) };
  return projections.reduceRight((below, projection) => withInputs(projection, [below]), limit);
}

/**
 * Lets scans stop early, and puts a limit right above its sort, where the two become a top-k. A limit passes only nodes
 * that give one row for each input row, so their first rows come from the input's first rows.
 */
export const PUSH_LIMITS: Rule = nodeRule("PushLimits", pushLimit);
