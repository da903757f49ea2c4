import { type Expr, literal, mapChildren } from "../plans/expr.ts";
import { mapExprs, type Plan } from "../plans/plan.ts";

/**
 * Spark runs `IN (query)` and `NOT IN (query)` as joins, so both are false where the standard has NULL. A filter
 * treats the two alike, and is left as it is so that DuckDB can make a semi-join of it.
 */
export function settleIn(node: Plan): Plan {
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
