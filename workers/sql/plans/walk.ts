/** The walks over a plan. */

import type { Recursion } from "../common/graphs.ts";
import { bottomUpFunction, descendEach, postOrder } from "../common/graphs.ts";
import { holdsSubquery } from "./expr-traits.ts";
import { transformer } from "./expr-walk.ts";
import type { LogicalPlan, SharedQuery } from "./plan.ts";
import { exprsOf, inputsOf, mapExprs, mapInputs, withInputs } from "./plan.ts";
import { plansBelow } from "./traits.ts";

/**
 * Replaces each input of a node by the result of a recursive call. It is for a walk that is written as a `Recursion`.
 */
export function* descendInputs(
  node: LogicalPlan,
  callFor: (input: LogicalPlan) => Recursion<LogicalPlan>,
): Recursion<LogicalPlan> {
  return withInputs(node, yield* descendEach(inputsOf(node), callFor));
}

/** Replaces each plan of `plansBelow`. `sharedById` makes all uses of a shared query get the same replacement. */
function withPlansBelow(
  node: LogicalPlan,
  changes: Readonly<Record<"input" | "query", (plan: LogicalPlan) => LogicalPlan>>,
  sharedById: Map<number, SharedQuery>,
): LogicalPlan {
  if (node.kind === "shared" && node.shared) {
    const { id, plan, step } = node.shared;
    if (!sharedById.has(id)) sharedById.set(id, { id, plan: changes.query(plan), step: step && changes.query(step) });
    return { ...node, shared: sharedById.get(id) };
  }
  const changed = mapInputs(node, changes.input);
  if (!exprsOf(node).some(holdsSubquery)) return changed;
  return mapExprs(
    changed,
    transformer((part) => (part.kind === "subquery" ? { ...part, plan: changes.query(part.plan) } : part)),
  );
}

/** Applies `change` to each query that the plan holds, innermost first: subqueries, shared queries, and itself. */
export function eachQuery(root: LogicalPlan, change: (query: LogicalPlan) => LogicalPlan): LogicalPlan {
  const sharedById = new Map<number, SharedQuery>();
  const queries = new Map<LogicalPlan, LogicalPlan>();
  const query = (plan: LogicalPlan): LogicalPlan => {
    if (!queries.has(plan)) queries.set(plan, change(input(plan)));
    return queries.get(plan) as LogicalPlan;
  };
  const input: (plan: LogicalPlan) => LogicalPlan = bottomUpFunction(plansBelow, (node: LogicalPlan) =>
    withPlansBelow(node, { input, query }, sharedById),
  );
  return query(root);
}

/** Rewrites from the top down, through subqueries and shared queries. Below a replacement, the walk goes no deeper. */
export function rewritePlan(root: LogicalPlan, change: (node: LogicalPlan) => LogicalPlan | undefined): LogicalPlan {
  const sharedById = new Map<number, SharedQuery>();
  const results = new Map<LogicalPlan, LogicalPlan>();
  const isDone = (node: LogicalPlan): boolean => {
    const replacement = results.get(node) ?? change(node);
    if (replacement) results.set(node, replacement);
    return replacement !== undefined;
  };
  const resultOf = (node: LogicalPlan): LogicalPlan => results.get(node) as LogicalPlan;
  for (const node of postOrder([root], plansBelow, isDone))
    results.set(node, withPlansBelow(node, { input: resultOf, query: resultOf }, sharedById));
  return resultOf(root);
}

/** Turns a rule for one node into a rule for a whole query, which applies it from the leaves up. */
export const bottomUp =
  (rule: (node: LogicalPlan) => LogicalPlan) =>
  (query: LogicalPlan): LogicalPlan =>
    bottomUpFunction(inputsOf, (node: LogicalPlan, resultOf: (input: LogicalPlan) => LogicalPlan) =>
      rule(mapInputs(node, resultOf)),
    )(query);
