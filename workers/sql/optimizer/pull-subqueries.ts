import { fail } from "../common/errors.ts";
import { columnsIn, rewrite } from "../plans/expr-walk.ts";
import { type ComputedColumn, extend, idsOf, type LogicalPlan } from "../plans/plan.ts";
import type { PlanBuilder } from "./builder.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

function pullSubqueriesFromJoin(node: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  if (node.kind !== "join" || node.type === "inner" || node.bindings.length > 0) return node;
  const sides = [node.left, node.right].map((plan) => ({ ids: idsOf(plan), added: [] as ComputedColumn[] }));
  const condition = rewrite(node.condition, (expr) => {
    if (expr.kind !== "subquery" && expr.kind !== "outer") return undefined;
    const side =
      sides.find(({ ids }) => columnsIn(expr).isSubsetOf(ids)) ??
      fail(
        "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION",
        "A subquery in the condition of an outer join may use only one of its sides.",
      );
    const column = builder.columnLike(expr);
    side.added.push({ column, expr });
    return column;
  });
  return {
    ...node,
    condition,
    left: extend(node.left, sides[0]?.added ?? []),
    right: extend(node.right, sides[1]?.added ?? []),
  };
}

/**
 * Moves subqueries and the outer query's values out of the conditions of outer, semi and anti joins, since DuckDB takes
 * them only in an inner join's. One that uses a single side has the same value for every pair that a row of that side
 * is in, so it can become a column of that side.
 */
export const PULL_SUBQUERIES_FROM_JOINS: Rule = nodeRule("PullSubqueriesFromJoins", pullSubqueriesFromJoin);
