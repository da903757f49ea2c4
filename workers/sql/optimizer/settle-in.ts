import type { Recursion } from "../common/graphs.ts";
import { complete, descendEach } from "../common/graphs.ts";
import { isCallOf } from "../plans/conditions.ts";
import { type Expr, literal } from "../plans/expr.ts";
import { holdsSubquery } from "../plans/expr-traits.ts";
import { childrenOf, withChildren } from "../plans/expr-walk.ts";
import { exprsOf, type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/**
 * Spark runs `IN (query)` and `NOT IN (query)` as joins, so both are false where the standard has NULL. A filter
 * treats the two alike, and is left as it is so that DuckDB can make a semi-join of it.
 */
function settleIn(node: LogicalPlan): LogicalPlan {
  if (!exprsOf(node).some(holdsSubquery)) return node;
  function* settle(expr: Expr, isNegated: boolean, isFilter: boolean): Recursion<Expr> {
    if (!holdsSubquery(expr)) return expr;
    const settleChild = (child: Expr): Recursion<Expr> =>
      isCallOf(expr, "and", "or", "not")
        ? settle(child, isNegated !== (expr.name === "not"), isFilter)
        : settleAlone(child);
    const inner = withChildren(expr, yield* descendEach(childrenOf(expr), settleChild));
    if (isFilter || inner.kind !== "subquery" || inner.form !== "in") return inner;
    const { type, text } = inner;
    return { kind: "call", name: "coalesce", overload: 0, args: [inner, literal(isNegated, type)], type, text };
  }
  // Outside the logical operators a part is rewritten in the same way wherever it stands, so a shared one stays shared.
  const settled = new Map<Expr, Expr>();
  function* settleAlone(expr: Expr): Recursion<Expr> {
    if (!settled.has(expr)) settled.set(expr, yield* settle(expr, false, false));
    return settled.get(expr) as Expr;
  }
  return mapExprs(node, (expr) => complete(settle(expr, false, node.kind === "filter")));
}

/**
 * Gives `IN (query)` Spark's meaning outside a filter. The rule is needed for the right answer, and is no
 * optimization.
 */
export const MAKE_IN_TWO_VALUED: Rule = nodeRule("MakeInTwoValued", settleIn);
