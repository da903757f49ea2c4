import { heldBytesOf } from "../estimates/held-bytes.ts";
import { canSplit, hasDistinct, splitAggregate, withoutDistinct } from "../optimizer/split-aggregate.ts";
import { inputsOf, type LogicalPlan, type PlanOf } from "../plans/plan.ts";
import { clusterBy, isClustered } from "./exchanges.ts";
import { type Fragment, withNodeOnTop } from "./fragment.ts";
import type { Planner } from "./planner.ts";
import { planWindows } from "./windows.ts";

/** Plans the nodes of `plan` that lie above `bottom`. `input` is the fragment that gives the rows of `bottom`. */
async function planAbove(plan: LogicalPlan, bottom: LogicalPlan, input: Fragment, planner: Planner): Promise<Fragment> {
  if (plan === bottom) return input;
  const below = await planAbove(inputsOf(plan)[0] as LogicalPlan, bottom, input, planner);
  if (plan.kind === "join") return { ...below, plan: { ...plan, left: below.plan } };
  if (plan.kind === "aggregate") return planAggregate(plan, below, planner);
  return plan.kind === "extend" ? planWindows(plan, below, planner) : withNodeOnTop(below, plan);
}

/**
 * Plans an aggregation, in two steps where its groups span tasks. `singleTaskNode` does the same work within one task,
 * as DISTINCT does.
 */
export async function planAggregate(
  node: PlanOf<"aggregate">,
  input: Fragment,
  planner: Planner,
  singleTaskNode: LogicalPlan = node,
): Promise<Fragment> {
  const { stages, builder } = planner;
  const heldBytes = heldBytesOf({ ...node, input: input.plan });
  if (heldBytes === 0 && isClustered(input, node.keys)) return withNodeOnTop(input, singleTaskNode);
  if (node.keys.length + node.columns.length === 0)
    return withNodeOnTop(await clusterBy(withNodeOnTop(input, singleTaskNode), [], stages), singleTaskNode);
  if (!canSplit(node))
    return withNodeOnTop(
      await clusterBy(input, node.keys, stages, "an aggregate that needs all the rows at once", heldBytes),
      singleTaskNode,
    );
  if (hasDistinct(node)) return planAbove(withoutDistinct(node, builder), node.input, input, planner);
  const { partial, finish } = splitAggregate(node, builder);
  const partials = await clusterBy(withNodeOnTop(input, partial), node.keys, stages);
  return { ...partials, plan: finish(partials.plan) };
}
