import { bottomUpFunction } from "../common/graphs.ts";
import { isCostly } from "../functions/evaluate.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsEffects, holdsReduction, treeSizeOf } from "../plans/expr-traits.ts";
import { childrenOf } from "../plans/expr-walk.ts";
import type { ComputedColumn, LogicalPlan } from "../plans/plan.ts";
import { bottomUp } from "../plans/walk.ts";
import type { PlanBuilder } from "./builder.ts";
import { isNew } from "./builder.ts";
import type { Rule } from "./rule.ts";

/** The most parts that a filter on a column may come to have, once DuckDB has put in the columns that it is made of. */
const MAX_INLINED_PARTS = 300;

function addBarriers(plan: LogicalPlan, { site }: PlanBuilder): LogicalPlan {
  const inlinedSizes = new Map<number, number>();
  const inlinedSizeOf = bottomUpFunction(childrenOf, (part: Expr, sizeOf): number => {
    if (part.kind === "column") return inlinedSizes.get(part.id) ?? 1;
    return childrenOf(part).reduce((size, child) => size + sizeOf(child), 1);
  });
  const withBarrierIfNeeded = ({ column, expr }: ComputedColumn): ComputedColumn => {
    const size = inlinedSizeOf(expr);
    // DuckDB already treats these expressions as volatile, or computes them above the filter.
    const isNeverInlined = holdsEffects(expr) || holdsReduction(expr) || isCostly(expr);
    const needsBarrier = expr.kind === "call" && !isNeverInlined && size > MAX_INLINED_PARTS && size > treeSizeOf(expr);
    inlinedSizes.set(column.id, isNeverInlined || needsBarrier ? 1 : size);
    return { column, expr: needsBarrier ? site.call("$barrier", expr) : expr };
  };
  return bottomUp((node) =>
    node.kind === "project" || node.kind === "extend"
      ? {
          ...node,
          columns: node.columns.map((computed) => (isNew(computed) ? withBarrierIfNeeded(computed) : computed)),
        }
      : node,
  )(plan);
}

/**
 * DuckDB moves a filter below a projection by copying the projection's expressions into it. Over columns that each use
 * the one before twice, the filter doubles at each step. A barrier gives the same value, and keeps the filter above it.
 */
export const ADD_BARRIERS: Rule = { name: "AddBarriers", apply: addBarriers };
