import { splitBy } from "../../../shared/lists.ts";
import type { Recursion } from "../common/graphs.ts";
import { complete, descendEach, postOrder } from "../common/graphs.ts";
import { estimateOf } from "../estimates/estimates.ts";
import { addFilter, allOf, equalitiesOf, termsOf } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsSubquery, isVolatile } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import { idsOf, inputsOf, type Join, joinPlans, type LogicalPlan, outputOf, selectColumns } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import { isNew } from "./builder.ts";
import type { Rule } from "./rule.ts";

/** A larger tree of joins keeps its order, since the search takes cubic time. */
const MAX_RELATIONS = 40;

const isInner = (plan: LogicalPlan): plan is Join =>
  plan.kind === "join" && plan.type === "inner" && plan.bindings.length === 0 && !isVolatile(plan.condition);

/** Lists the inputs and the terms of a tree of inner joins, from left to right. */
function flattenJoins(root: Join): { readonly inputs: LogicalPlan[]; readonly terms: Expr[] } {
  const isPassedThrough = (plan: LogicalPlan): boolean =>
    isInner(plan) || (plan.kind === "project" && isInner(plan.input) && !plan.columns.some(isNew));
  const [joins, inputs] = splitBy(
    postOrder<LogicalPlan>([root], (plan) => (isPassedThrough(plan) ? inputsOf(plan) : [])),
    isPassedThrough,
  );
  return { inputs, terms: joins.flatMap((plan) => (plan.kind === "join" ? termsOf(plan.condition) : [])) };
}

/** Picks the join of two relations that has the fewest estimated rows. A pair with a key always beats one without. */
function bestPair(relations: readonly LogicalPlan[], terms: readonly Expr[]): Join {
  const ids = relations.map(idsOf);
  const used = terms.map((term) => columnsIn(term));
  const pairs = relations.flatMap((left, leftIndex) =>
    relations.slice(leftIndex + 1).map((right, offset) => {
      const [leftIds, rightIds] = [ids[leftIndex], ids[leftIndex + 1 + offset]] as [Set<number>, Set<number>];
      const fitting = terms.filter((_, index) =>
        used[index]?.values().every((id) => leftIds.has(id) || rightIds.has(id)),
      );
      return joinPlans("inner", left, right, allOf(fitting));
    }),
  );
  const keyed = pairs.filter((pair) => pair.condition.kind !== "literal" && equalitiesOf(pair).length > 0);
  return (keyed.length > 0 ? keyed : pairs).reduce((a, b) => (estimateOf(b).rows < estimateOf(a).rows ? b : a));
}

function* orderJoins(plan: LogicalPlan): Recursion<LogicalPlan> {
  if (!isInner(plan)) return yield* descendInputs(plan, orderJoins);
  const { inputs, terms: all } = flattenJoins(plan);
  if (inputs.length > MAX_RELATIONS) return yield* descendInputs(plan, orderJoins);
  let relations = yield* descendEach(inputs, orderJoins);
  let [terms, termsWithSubqueries] = splitBy(all, (term) => !holdsSubquery(term));
  while (relations.length > 1) {
    const pair = bestPair(relations, terms);
    relations = [...relations.filter((relation) => relation !== pair.left && relation !== pair.right), pair];
    terms = terms.filter((term) => !columnsIn(term).isSubsetOf(idsOf(pair)));
  }
  return selectColumns(addFilter(relations[0] as LogicalPlan, termsWithSubqueries), outputOf(plan));
}

/**
 * Reorders inner joins so that the results between stages are small: it joins greedily, the smallest result first.
 * Inner joins give the same rows in any order.
 */
export const ORDER_JOINS: Rule = { name: "OrderJoins", apply: (plan) => complete(orderJoins(plan)) };
