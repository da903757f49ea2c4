import type { Recursion } from "../common/graphs.ts";
import { complete, descendEach } from "../common/graphs.ts";
import { isCallOf } from "../plans/conditions.ts";
import { type Expr, literal } from "../plans/expr.ts";
import { holdsSubquery } from "../plans/expr-traits.ts";
import { childrenOf, withChildren } from "../plans/expr-walk.ts";
import { exprsOf, type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** Where a part stands among the logical operators at the top of an expression. */
interface Position {
  /** The part lies below an odd number of NOTs. */
  readonly isNegated: boolean;
  /** The expression is a filter's condition. */
  readonly isFilter: boolean;
}
function makeInTwoValued(node: LogicalPlan): LogicalPlan {
  if (!exprsOf(node).some(holdsSubquery)) return node;
  function* rewriteIn(expr: Expr, { isNegated, isFilter }: Position): Recursion<Expr> {
    if (!holdsSubquery(expr)) return expr;
    const rewriteChild = (child: Expr): Recursion<Expr> =>
      isCallOf(expr, "and", "or", "not")
        ? rewriteIn(child, { isNegated: isNegated !== (expr.name === "not"), isFilter })
        : rewriteAsValue(child);
    const inner = withChildren(expr, yield* descendEach(childrenOf(expr), rewriteChild));
    if (isFilter || inner.kind !== "subquery" || inner.form !== "in") return inner;
    const { type, text } = inner;
    return { kind: "call", name: "coalesce", overload: 0, args: [inner, literal(isNegated, type)], type, text };
  }
  // Outside the logical operators a part is rewritten in the same way wherever it stands, so a shared one stays shared.
  const rewritten = new Map<Expr, Expr>();
  function* rewriteAsValue(expr: Expr): Recursion<Expr> {
    if (!rewritten.has(expr)) rewritten.set(expr, yield* rewriteIn(expr, { isNegated: false, isFilter: false }));
    return rewritten.get(expr) as Expr;
  }
  return mapExprs(node, (expr) => complete(rewriteIn(expr, { isNegated: false, isFilter: node.kind === "filter" })));
}

/**
 * Gives `IN (query)` Spark's meaning, so this rule is needed for the right answer. Spark runs `IN (query)` and `NOT IN
 * (query)` as joins, so both are false where the standard has NULL. A filter treats false and NULL alike, and is left
 * as it is so that DuckDB can make a semi-join of it.
 */
export const MAKE_IN_TWO_VALUED: Rule = nodeRule("MakeInTwoValued", makeInTwoValued);
