import type { Plan } from "../plans/plan.ts";
import type { Settings } from "../settings.ts";
import { foldConstants } from "./fold-constants.ts";
import { mergeProjects } from "./merge-projects.ts";
import { pruneColumns } from "./prune-columns.ts";
import { pullSubqueriesFromJoin } from "./pull-subqueries.ts";
import { settleIn } from "./settle-in.ts";
import { bottomUp, eachQuery } from "./walk.ts";

/** Pushing filters down, ordering joins and decorrelating subqueries are left to DuckDB. */
export function optimize(plan: Plan, settings: Settings, folds = true): Plan {
  // Analysis numbers its columns upwards from 0.
  let lowestId = 0;
  const rules = [
    bottomUp(settleIn),
    bottomUp((node) => pullSubqueriesFromJoin(node, () => --lowestId)),
    pruneColumns,
    bottomUp(mergeProjects),
    ...(folds ? [bottomUp((node) => foldConstants(node, settings))] : []),
  ];
  return eachQuery(plan, (query) => rules.reduce((sofar, rule) => rule(sofar), query));
}
