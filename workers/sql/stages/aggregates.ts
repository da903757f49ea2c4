import { canSplit, hasDistinct, splitAggregate, withoutDistinct } from "../optimizer/split-aggregate.ts";
import { inputsOf, type LogicalPlan, type PlanOf } from "../plans/plan.ts";
import { clustered, isClustered } from "./exchanges.ts";
import { type Fragment, stacked } from "./fragment.ts";
import type { Planner } from "./planner.ts";
import { planWindows } from "./windows.ts";

/** Plans the layers of `plan` that lie above `foot`, for whose rows `input` stands. */
async function planAbove(plan: LogicalPlan, foot: LogicalPlan, input: Fragment, planner: Planner): Promise<Fragment> {
  if (plan === foot) return input;
  const below = await planAbove(inputsOf(plan)[0] as LogicalPlan, foot, input, planner);
  if (plan.kind === "join") return { ...below, plan: { ...plan, left: below.plan } };
  if (plan.kind === "aggregate") return planAggregate(plan, below, planner);
  return plan.kind === "extend" ? planWindows(plan, below, planner) : stacked(below, plan);
}

/** `whole` is the node that does the same within one task. */
export async function planAggregate(
  node: PlanOf<"aggregate">,
  input: Fragment,
  planner: Planner,
  whole: LogicalPlan = node,
): Promise<Fragment> {
  const { stages, builder } = planner;
  if (isClustered(input, node.keys)) return stacked(input, whole);
  if (node.keys.length + node.columns.length === 0)
    return stacked(await clustered(stacked(input, whole), [], stages), whole);
  if (!canSplit(node))
    return stacked(await clustered(input, node.keys, stages, "an aggregate that needs all the rows at once"), whole);
  if (hasDistinct(node)) return planAbove(withoutDistinct(node, builder), node.input, input, planner);
  const { partial, finish } = splitAggregate(node, builder);
  const partials = await clustered(stacked(input, partial), node.keys, stages);
  return { ...partials, plan: finish(partials.plan) };
}
