import type { Expr, Reduction } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import { exprsOf, mapExprs } from "../plans/plan.ts";
import type { PlanBuilder } from "./builder.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

const MAX_KEPT_FILTERS = 32;
/** These aggregates pass over a row whose argument is NULL. */
const IGNORES_NULLS = /^(count|sum|avg|min|max|bool_.*|bit_.*|(co)?var_.*)$/;

const canInline = (expr: Expr): expr is Reduction & { readonly filter: Expr } =>
  expr.kind === "reduction" && expr.filter !== undefined && IGNORES_NULLS.test(expr.name) && !holdsEffects(expr.filter);

function inlineFilters(node: LogicalPlan, { site }: PlanBuilder): LogicalPlan {
  if (node.kind !== "aggregate" || exprsOf(node).filter(canInline).length <= MAX_KEPT_FILTERS) return node;
  return mapExprs(node, (expr) =>
    canInline(expr)
      ? { ...expr, filter: undefined, args: expr.args.map((arg) => site.call("when", expr.filter, arg)) }
      : expr,
  );
}

/**
 * Moves many FILTER clauses into their aggregates' arguments. DuckDB gives each FILTER buffers for the arguments of all
 * the aggregates, so many of them take memory in the square of their number. An argument that is NULL for the rows that
 * fail the filter has the same effect. A filter with a UDF stays, since each argument would call it again.
 */
export const INLINE_AGGREGATE_FILTERS: Rule = nodeRule("InlineAggregateFilters", inlineFilters);
