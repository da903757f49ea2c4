import { splitBy } from "../../../shared/lists.ts";
import type { Recursion } from "../common/graphs.ts";
import { complete, descendEach, postOrder } from "../common/graphs.ts";
import { estimateOf } from "../estimates/estimates.ts";
import { allOf, equalitiesOf, filtered, termsOf } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsSubquery, isVolatile } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import { idsOf, inputsOf, type Join, joined, type LogicalPlan, narrowed, outputOf } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import { isNew } from "./builder.ts";
import type { Rule } from "./rule.ts";

/** The search takes cubic time. */
const MOST_RELATIONS = 40;

const isInner = (plan: LogicalPlan): plan is Join =>
  plan.kind === "join" && plan.type === "inner" && plan.bindings.length === 0 && !isVolatile(plan.condition);

/** The inputs and the terms of a tree of inner joins, from left to right. */
function takeApart(root: Join): { readonly parts: LogicalPlan[]; readonly terms: Expr[] } {
  const isPassedThrough = (plan: LogicalPlan): boolean =>
    isInner(plan) || (plan.kind === "project" && isInner(plan.input) && !plan.columns.some(isNew));
  const [joins, parts] = splitBy(
    postOrder<LogicalPlan>([root], (plan) => (isPassedThrough(plan) ? inputsOf(plan) : [])),
    isPassedThrough,
  );
  return { parts, terms: joins.flatMap((plan) => (plan.kind === "join" ? termsOf(plan.condition) : [])) };
}

/** Of the pairs that have a key, or else of all, the one whose join has the fewest rows. */
function bestPair(relations: readonly LogicalPlan[], terms: readonly Expr[]): Join {
  const ids = relations.map(idsOf);
  const used = terms.map((term) => columnsIn(term));
  const pairs = relations.flatMap((left, at) =>
    relations.slice(at + 1).map((right, offset) => {
      const [own, other] = [ids[at], ids[at + 1 + offset]] as [Set<number>, Set<number>];
      const fitting = terms.filter((_, place) => used[place]?.values().every((id) => own.has(id) || other.has(id)));
      return joined("inner", left, right, allOf(fitting));
    }),
  );
  const keyed = pairs.filter((pair) => pair.condition.kind !== "literal" && equalitiesOf(pair).length > 0);
  return (keyed.length > 0 ? keyed : pairs).reduce((a, b) => (estimateOf(b).rows < estimateOf(a).rows ? b : a));
}

/** Inner joins give the same rows in any order. They are put together greedily, the smallest result first. */
function* orderJoins(plan: LogicalPlan): Recursion<LogicalPlan> {
  if (!isInner(plan)) return yield* descendInputs(plan, orderJoins);
  const { parts, terms: all } = takeApart(plan);
  if (parts.length > MOST_RELATIONS) return yield* descendInputs(plan, orderJoins);
  let relations = yield* descendEach(parts, orderJoins);
  let [terms, late] = splitBy(all, (term) => !holdsSubquery(term));
  while (relations.length > 1) {
    const pair = bestPair(relations, terms);
    relations = [...relations.filter((one) => one !== pair.left && one !== pair.right), pair];
    terms = terms.filter((term) => !columnsIn(term).isSubsetOf(idsOf(pair)));
  }
  return narrowed(filtered(relations[0] as LogicalPlan, late), outputOf(plan));
}

/** Reorders inner joins so that the results between stages are small. The order of inner joins changes no row. */
export const ORDER_JOINS: Rule = { name: "OrderJoins", apply: (plan) => complete(orderJoins(plan)) };
