import type { LogicalPlan } from "../plans/plan.ts";
import { rewritePlan } from "../plans/walk.ts";

/** Replaces each of the plan's uppermost parts by what `make` makes of it. The parts are made one after another. */
export async function replaceParts(
  root: LogicalPlan,
  isPart: (node: LogicalPlan) => boolean,
  make: (part: LogicalPlan) => Promise<LogicalPlan>,
): Promise<LogicalPlan> {
  const replacements = new Map<LogicalPlan, LogicalPlan>();
  rewritePlan(root, (node) => (isPart(node) ? replacements.set(node, node).get(node) : undefined));
  for (const part of replacements.keys()) replacements.set(part, await make(part));
  // A repartition outside the parts needs the outer query's row, so only the task that has that row can compute it.
  const replace = (node: LogicalPlan): LogicalPlan | undefined =>
    replacements.get(node) ?? (node.kind === "repartition" ? rewritePlan(node.input, replace) : undefined);
  return rewritePlan(root, replace);
}
