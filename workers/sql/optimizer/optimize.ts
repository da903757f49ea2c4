import type { Plan } from "../plans/plan.ts";
import type { Builder } from "./builder.ts";
import { decorrelate } from "./decorrelate.ts";
import { dropSorts } from "./drop-sorts.ts";
import { foldConstants } from "./fold-constants.ts";
import { mergeProjects } from "./merge-projects.ts";
import { orderJoins } from "./order-joins.ts";
import { pruneColumns } from "./prune-columns.ts";
import { pruneFields } from "./prune-fields.ts";
import { pullSubqueriesFromJoin } from "./pull-subqueries.ts";
import { pushFilters } from "./push-filters.ts";
import { limitExists, pushLimit } from "./push-limits.ts";
import { settleIn } from "./settle-in.ts";
import { inlineSingleUses, shareTwins } from "./sharing.ts";
import { trimInputs } from "./trim-inputs.ts";
import { bottomUp, eachQuery } from "./walk.ts";

/** Each rule is applied to one query at a time: the plan, and each of its subqueries and shared queries. */
const applied = (plan: Plan, rules: readonly ((query: Plan) => Plan)[]): Plan =>
  eachQuery(plan, (query) => rules.reduce((sofar, rule) => rule(sofar), query));

/** What every query needs. Within one task, DuckDB orders the joins and decorrelates the subqueries itself. */
export function optimize(plan: Plan, builder: Builder, folds: boolean): Plan {
  const optimized = applied(inlineSingleUses(plan), [
    bottomUp(settleIn),
    bottomUp((node) => pullSubqueriesFromJoin(node, builder)),
    bottomUp(dropSorts),
    pruneColumns,
    bottomUp(mergeProjects),
    ...(folds ? [bottomUp((node) => foldConstants(node, builder.settings))] : []),
    pushFilters,
    bottomUp(pruneFields),
    bottomUp(pushLimit),
    bottomUp(limitExists),
  ]);
  return shareTwins(optimized, builder);
}

/** What a query needs besides, before it is cut into stages. */
export const optimizeForStages = (plan: Plan, builder: Builder): Plan =>
  applied(applied(plan, [orderJoins, bottomUp((node) => decorrelate(node, builder))]), [
    pushFilters,
    pruneColumns,
    trimInputs,
    bottomUp(mergeProjects),
  ]);
