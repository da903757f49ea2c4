import type { LogicalPlan } from "../plans/plan.ts";
import { rewritePlan } from "../plans/walk.ts";

/** The plan with each of its uppermost parts replaced by what `make` makes of it, one after another. */
export async function withParts(
  root: LogicalPlan,
  isPart: (node: LogicalPlan) => boolean,
  make: (part: LogicalPlan) => Promise<LogicalPlan>,
): Promise<LogicalPlan> {
  const made = new Map<LogicalPlan, LogicalPlan>();
  rewritePlan(root, (node) => (isPart(node) ? made.set(node, node).get(node) : undefined));
  for (const part of made.keys()) made.set(part, await make(part));
  // A repartition outside the parts needs the outer query's row, so only the task that has that row can compute it.
  const replace = (node: LogicalPlan): LogicalPlan | undefined =>
    made.get(node) ?? (node.kind === "repartition" ? rewritePlan(node.input, replace) : undefined);
  return rewritePlan(root, replace);
}
