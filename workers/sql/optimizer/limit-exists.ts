import { rewriter } from "../plans/expr-walk.ts";
import { type LogicalPlan, limited, mapExprs, project } from "../plans/plan.ts";
import { subqueriesOf } from "../plans/traits.ts";
import { pruneColumns } from "./prune-columns.ts";
import { pushLimit } from "./push-limits.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

function limitExists(node: LogicalPlan): LogicalPlan {
  const limit = rewriter((expr) =>
    expr.kind === "subquery" && expr.form === "exists" && expr.bindings.length === 0
      ? { ...expr, plan: pushLimit(limited(pruneColumns(project(expr.plan, [])), 1)) }
      : undefined,
  );
  return subqueriesOf(node).length > 0 ? mapExprs(node, limit) : node;
}

/** Gives an uncorrelated EXISTS no columns and a limit of one row, since its first row already decides its value. */
export const LIMIT_EXISTS: Rule = nodeRule("LimitExists", limitExists);
