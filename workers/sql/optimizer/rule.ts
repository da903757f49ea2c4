import type { Conf } from "../../../shared/protocol/conf.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import { bottomUp, eachQuery } from "../plans/walk.ts";
import type { PlanBuilder } from "./builder.ts";

export interface OptimizerContext {
  readonly builder: PlanBuilder;
  /** The names of the rules that `spark.sql.optimizer.excludedRules` turns off. */
  readonly excludedRules: ReadonlySet<string>;
  /** Called after each rule has been applied, for tests and for debugging. */
  readonly trace?: (rule: Rule, before: LogicalPlan, after: LogicalPlan) => void;
}

/** A rewrite of a plan. The comment on each rule says what it gains, and why the answer stays the same. */
export interface Rule {
  readonly name: string;
  /** Queries give Spark's answers without this rule, so the user may turn it off. */
  readonly isOptional?: boolean;
  apply(plan: LogicalPlan, builder: PlanBuilder): LogicalPlan;
}

/** Rules that are applied once each, in their order. */
export interface Batch {
  readonly name: string;
  /** With `eachQuery`, the rules see one query at a time: each subquery and shared query, and last the plan itself. */
  readonly scope: "wholePlan" | "eachQuery";
  readonly rules: readonly Rule[];
}

export function runBatches(plan: LogicalPlan, batches: readonly Batch[], context: OptimizerContext): LogicalPlan {
  const applyRule = (before: LogicalPlan, rule: Rule): LogicalPlan => {
    if (rule.isOptional && context.excludedRules.has(rule.name)) return before;
    const after = rule.apply(before, context.builder);
    context.trace?.(rule, before, after);
    return after;
  };
  return batches.reduce((current, { scope, rules }) => {
    const applyAll = (query: LogicalPlan): LogicalPlan => rules.reduce(applyRule, query);
    return scope === "eachQuery" ? eachQuery(current, applyAll) : applyAll(current);
  }, plan);
}

/** Makes a rule from a rewrite of one node, which is applied to each node from the leaves up. */
export const nodeRule = (
  name: string,
  rewriteNode: (node: LogicalPlan, builder: PlanBuilder) => LogicalPlan,
): Rule => ({
  name,
  apply: (plan, builder) => bottomUp((node) => rewriteNode(node, builder))(plan),
});

/** Spark's setting lists the rules by the full names of their classes. */
export function excludedRulesOf(conf: Conf): Set<string> {
  const names = conf.text("spark.sql.optimizer.excludedRules")?.split(",") ?? [];
  return new Set(names.map((name) => name.trim().replace(/^.*\./, "")));
}
