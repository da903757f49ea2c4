import type { LogicalPlan } from "../plans/plan.ts";
import { nodesOf } from "../plans/traits.ts";
import { bottomUp, eachQuery, rewritePlan } from "../plans/walk.ts";

/** A repartition that is left needs the outer query's row, so only the task that has that row can compute it. */
const withoutRepartitions = bottomUp((node) => (node.kind === "repartition" ? node.input : node));

/** The plan with each of its uppermost parts replaced by what `make` makes of it, one after another. */
export async function withParts(
  root: LogicalPlan,
  isPart: (node: LogicalPlan) => boolean,
  make: (part: LogicalPlan) => Promise<LogicalPlan>,
): Promise<LogicalPlan> {
  const made = new Map<LogicalPlan, LogicalPlan>();
  rewritePlan(root, (node) => (isPart(node) ? made.set(node, node).get(node) : undefined));
  for (const part of made.keys()) made.set(part, await make(part));
  const replaced = rewritePlan(root, (node) => made.get(node));
  return nodesOf(replaced).some(({ kind }) => kind === "repartition")
    ? eachQuery(replaced, withoutRepartitions)
    : replaced;
}
