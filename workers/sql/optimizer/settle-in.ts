import { type Expr, literal, mapChildren } from "../plans/expr.ts";
import { type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/**
 * Spark runs `IN (query)` and `NOT IN (query)` as joins, so both are false where the standard has NULL. A filter
 * treats the two alike, and is left as it is so that DuckDB can make a semi-join of it.
 */
function settleIn(node: LogicalPlan): LogicalPlan {
  const settle = (expr: Expr, isNegated: boolean, isFilter: boolean): Expr => {
    if (expr.kind === "call" && !expr.user && ["and", "or", "not"].includes(expr.name))
      return mapChildren(expr, (arg) => settle(arg, isNegated !== (expr.name === "not"), isFilter));
    const inner = mapChildren(expr, (child) => settle(child, false, false));
    if (isFilter || inner.kind !== "subquery" || inner.form !== "in") return inner;
    const { type, text } = inner;
    return { kind: "call", name: "coalesce", overload: 0, args: [inner, literal(isNegated, type)], type, text };
  };
  return mapExprs(node, (expr) => settle(expr, false, node.kind === "filter"));
}

/**
 * Gives `IN (query)` Spark's meaning outside a filter. The rule is needed for the right answer, and is no
 * optimization.
 */
export const MAKE_IN_TWO_VALUED: Rule = nodeRule("MakeInTwoValued", settleIn);
