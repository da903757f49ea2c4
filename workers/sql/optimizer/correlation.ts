/** Pulls the correlated terms, which use the outer query's row, up out of a subquery. */

import { splitBy } from "../../../shared/lists.ts";
import { addFilter, allOf, termsOf } from "../plans/conditions.ts";
import type { Binding, Expr } from "../plans/expr.ts";
import { holdsOuter, isPure } from "../plans/expr-traits.ts";
import { columnsIn, rewrite } from "../plans/expr-walk.ts";
import { idsOf, kept, type LogicalPlan, outputOf, project } from "../plans/plan.ts";
import { hasWindows, isSelfContained } from "../plans/traits.ts";

/**
 * For each outer row, the subquery's rows are those of `plan` that pass `terms`. The plan may have more columns than
 * the subquery had, since the terms need them.
 */
export interface PulledUp {
  readonly plan: LogicalPlan;
  readonly terms: readonly Expr[];
}

/** Replaces each reference to the outer row with the outer query's expression that it is bound to. */
export const resolveOuterReferences = (expr: Expr, bindings: readonly Binding[]): Expr =>
  rewrite(expr, (part) => (part.kind === "outer" ? bindings.find(({ id }) => id === part.id)?.expr : undefined));

function pullUp(plan: LogicalPlan): PulledUp | undefined {
  if (isSelfContained(plan)) return { plan, terms: [] };
  if (plan.kind === "sort") return pullUp(plan.input);
  if (plan.kind === "join" && plan.bindings.length === 0 && plan.type !== "full" && plan.type !== "right") {
    const left = pullUp(plan.left);
    const right = pullUp(plan.right);
    const [outer, local] = splitBy(termsOf(plan.condition), holdsOuter);
    if (!left || !right || (plan.type !== "inner" && outer.length + right.terms.length > 0)) return undefined;
    return {
      plan: { ...plan, left: left.plan, right: right.plan, condition: allOf(local) },
      terms: [...left.terms, ...right.terms, ...outer],
    };
  }
  const input = plan.kind === "filter" || plan.kind === "project" ? pullUp(plan.input) : undefined;
  if (input && plan.kind === "filter") {
    const [outer, local] = splitBy(termsOf(plan.condition), holdsOuter);
    return { plan: addFilter(input.plan, local), terms: [...input.terms, ...outer] };
  }
  if (!input || plan.kind !== "project" || hasWindows(plan) || plan.columns.some(({ expr }) => holdsOuter(expr)))
    return undefined;
  const missingIds = columnsIn(allOf(input.terms)).difference(idsOf(plan));
  const missing = outputOf(input.plan).filter(({ id }) => missingIds.has(id));
  return { plan: project(input.plan, [...plan.columns, ...missing.map(kept)]), terms: input.terms };
}

/**
 * Returns undefined if the outer row is used anywhere but in filters that can move to the top. The terms that it
 * returns name the outer query's columns directly.
 */
export function pullUpCorrelatedTerms(plan: LogicalPlan, bindings: readonly Binding[]): PulledUp | undefined {
  const pulled = pullUp(plan);
  const terms = pulled?.terms.map((term) => resolveOuterReferences(term, bindings)) ?? [];
  return pulled && terms.every(isPure) ? { plan: pulled.plan, terms } : undefined;
}
