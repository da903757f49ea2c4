import type { Recursion } from "../common/graphs.ts";
import { complete, descend } from "../common/graphs.ts";
import { isVolatile } from "../plans/expr-traits.ts";
import { exprsOf, type LogicalPlan } from "../plans/plan.ts";
import { isRowByRow } from "../plans/traits.ts";
import { descendInputs } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

const ORDER_INSENSITIVE = /^(count|sum|avg|min|max|bool_.*|bit_.*)$/;

function* removeSorts(plan: LogicalPlan): Recursion<LogicalPlan> {
  if (plan.kind === "sort") return yield* descend(removeSorts(plan.input));
  return isRowByRow(plan) && !exprsOf(plan).some(isVolatile) ? yield* descendInputs(plan, removeSorts) : plan;
}

function dropSorts(node: LogicalPlan): LogicalPlan {
  const ignoresOrder =
    node.kind === "aggregate" &&
    node.columns.every(({ expr }) => expr.kind === "reduction" && ORDER_INSENSITIVE.test(expr.name));
  return ignoresOrder ? complete(descendInputs(node, removeSorts)) : node;
}

/**
 * Drops a sort below an aggregation whose aggregates give the same result for rows in any order, as `count()` does. The
 * sort stays if a random number or a row id lies between them, since those depend on the order.
 */
export const DROP_SORTS: Rule = nodeRule("DropSorts", dropSorts);
