/** The optimizer's rules, in the order in which they run. */

import type { LogicalPlan } from "../plans/plan.ts";
import { ADD_BARRIERS } from "./add-barriers.ts";
import { COLLAPSE_CHAINS } from "./collapse-chains.ts";
import { DECORRELATE } from "./decorrelate.ts";
import { DROP_SORTS } from "./drop-sorts.ts";
import { FOLD_CONSTANTS } from "./fold-constants.ts";
import { INLINE_AGGREGATE_FILTERS } from "./inline-aggregate-filters.ts";
import { INLINE_SINGLE_USES } from "./inline-single-uses.ts";
import { LIMIT_EXISTS } from "./limit-exists.ts";
import { MAKE_IN_TWO_VALUED } from "./make-in-two-valued.ts";
import { MERGE_PROJECTS } from "./merge-projects.ts";
import { ORDER_JOINS } from "./order-joins.ts";
import { PRUNE_COLUMNS } from "./prune-columns.ts";
import { PRUNE_PARSED_FIELDS } from "./prune-parsed-fields.ts";
import { PULL_SUBQUERIES_FROM_JOINS } from "./pull-subqueries.ts";
import { PUSH_FILTERS } from "./push-filters.ts";
import { PUSH_LIMITS } from "./push-limits.ts";
import type { Batch, OptimizerContext } from "./rule.ts";
import { runBatches } from "./rule.ts";
import { SHARE_AGGREGATES } from "./share-aggregates.ts";
import { SHARE_ARGUMENTS } from "./share-arguments.ts";
import { SPLIT_LARGE_EXPRESSIONS } from "./split-large-expressions.ts";
import { SUMMARIZE_LISTS } from "./summarize-lists.ts";
import { TRIM_INPUTS } from "./trim-inputs.ts";
import { UNNEST_IN_BLOCKS } from "./unnest-in-blocks.ts";

/**
 * Every query goes through these batches. Within one task, DuckDB orders the joins and decorrelates the subqueries
 * itself.
 */
export const BATCHES: readonly Batch[] = [
  { name: "Inline", scope: "wholePlan", rules: [INLINE_SINGLE_USES] },
  // This comes early, since every other rule would take quadratic time on a long chain.
  { name: "Collapse", scope: "eachQuery", rules: [COLLAPSE_CHAINS] },
  // These come before any rule that moves a subquery, since they depend on where the query has put it.
  { name: "Rewrite subqueries", scope: "eachQuery", rules: [MAKE_IN_TWO_VALUED, PULL_SUBQUERIES_FROM_JOINS] },
  // Unused columns go first, since they would keep projections apart. Folded constants make filters that scans can
  // test.
  { name: "Simplify", scope: "eachQuery", rules: [DROP_SORTS, PRUNE_COLUMNS, MERGE_PROJECTS, FOLD_CONSTANTS] },
  { name: "Push down", scope: "eachQuery", rules: [PUSH_FILTERS, PRUNE_PARSED_FIELDS, PUSH_LIMITS, LIMIT_EXISTS] },
  // Two aggregations are alike only if the same filters have reached both, so this comes after that.
  { name: "Share", scope: "wholePlan", rules: [SHARE_AGGREGATES] },
  // These need the estimates that the filters have lowered.
  { name: "Bound memory", scope: "eachQuery", rules: [SUMMARIZE_LISTS, UNNEST_IN_BLOCKS] },
];

/** A query goes through these batches too if it is to be cut into stages. */
export const STAGE_BATCHES: readonly Batch[] = [
  { name: "Make joins", scope: "eachQuery", rules: [ORDER_JOINS, DECORRELATE] },
  // The new joins have new sides for filters to go to, and every column that crosses an exchange costs time.
  { name: "Narrow exchanges", scope: "eachQuery", rules: [PUSH_FILTERS, PRUNE_COLUMNS, TRIM_INPUTS, MERGE_PROJECTS] },
];

/** The plan of each stage goes through these batches just before it is written as DuckDB's SQL. */
export const KERNEL_BATCHES: readonly Batch[] = [
  {
    name: "Fit the kernel",
    scope: "eachQuery",
    rules: [INLINE_AGGREGATE_FILTERS, SPLIT_LARGE_EXPRESSIONS, SHARE_ARGUMENTS, ADD_BARRIERS],
  },
];

export const optimize = (plan: LogicalPlan, context: OptimizerContext): LogicalPlan =>
  runBatches(plan, BATCHES, context);

export const optimizeForStages = (plan: LogicalPlan, context: OptimizerContext): LogicalPlan =>
  runBatches(plan, STAGE_BATCHES, context);

export const optimizeForKernel = (plan: LogicalPlan, context: OptimizerContext): LogicalPlan =>
  runBatches(plan, KERNEL_BATCHES, context);
