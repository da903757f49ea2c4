/** Takes the terms that use the outer query's row out of a subquery. */

import { splitBy } from "../../../shared/lists.ts";
import { allOf, filtered, termsOf } from "../plans/conditions.ts";
import type { Binding, Expr } from "../plans/expr.ts";
import { holdsOuter, isPure } from "../plans/expr-traits.ts";
import { columnsIn, rewrite } from "../plans/expr-walk.ts";
import { idsOf, kept, type LogicalPlan, outputOf, project } from "../plans/plan.ts";
import { hasWindows, isClosed } from "../plans/traits.ts";

/** For each outer row, the subquery's rows are those of `plan` that pass `terms`. It may have more columns. */
export interface Lifted {
  readonly plan: LogicalPlan;
  readonly terms: readonly Expr[];
}

export const unbound = (expr: Expr, bindings: readonly Binding[]): Expr =>
  rewrite(expr, (part) => (part.kind === "outer" ? bindings.find(({ id }) => id === part.id)?.expr : undefined));

function lift(plan: LogicalPlan): Lifted | undefined {
  if (isClosed(plan)) return { plan, terms: [] };
  if (plan.kind === "sort") return lift(plan.input);
  if (plan.kind === "join" && plan.bindings.length === 0 && plan.type !== "full" && plan.type !== "right") {
    const left = lift(plan.left);
    const right = lift(plan.right);
    const [outer, own] = splitBy(termsOf(plan.condition), holdsOuter);
    if (!left || !right || (plan.type !== "inner" && outer.length + right.terms.length > 0)) return undefined;
    return {
      plan: { ...plan, left: left.plan, right: right.plan, condition: allOf(own) },
      terms: [...left.terms, ...right.terms, ...outer],
    };
  }
  const input = plan.kind === "filter" || plan.kind === "project" ? lift(plan.input) : undefined;
  if (input && plan.kind === "filter") {
    const [outer, own] = splitBy(termsOf(plan.condition), holdsOuter);
    return { plan: filtered(input.plan, own), terms: [...input.terms, ...outer] };
  }
  if (!input || plan.kind !== "project" || hasWindows(plan) || plan.columns.some(({ expr }) => holdsOuter(expr)))
    return undefined;
  const lacking = columnsIn(allOf(input.terms)).difference(idsOf(plan));
  const more = outputOf(input.plan).filter(({ id }) => lacking.has(id));
  return { plan: project(input.plan, [...plan.columns, ...more.map(kept)]), terms: input.terms };
}

/** None if the outer row is used anywhere but in filters that can move to the top. The terms have its columns. */
export function lifted(plan: LogicalPlan, bindings: readonly Binding[]): Lifted | undefined {
  const found = lift(plan);
  const terms = found?.terms.map((term) => unbound(term, bindings)) ?? [];
  return found && terms.every(isPure) ? { plan: found.plan, terms } : undefined;
}
