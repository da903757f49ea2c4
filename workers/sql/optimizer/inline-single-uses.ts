import type { Column } from "../plans/expr.ts";
import { type LogicalPlan, outputOf, project } from "../plans/plan.ts";
import { hasVolatile, nodesOf } from "../plans/traits.ts";
import { bottomUp, eachQuery } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";

function inlineSingleUses(root: LogicalPlan): LogicalPlan {
  const uses = Map.groupBy(
    nodesOf(root).filter((node) => node.kind === "shared"),
    ({ id }) => id,
  );
  if (uses.size === 0) return root;
  const inline = (node: LogicalPlan): LogicalPlan => {
    if (node.kind !== "shared" || !node.shared || node.shared.step || uses.get(node.id)?.length !== 1) return node;
    const { plan } = node.shared;
    return hasVolatile(plan)
      ? node
      : project(
          plan,
          outputOf(plan).map((expr, ordinal) => ({ column: node.output[ordinal] as Column, expr })),
        );
  };
  return eachQuery(root, bottomUp(inline));
}

/**
 * Puts a shared query that is used once in the place of its use, where filters and column pruning can reach its scans.
 * A query that draws random numbers stays shared, since its one use may be in a subquery or a recursive step, which
 * runs many times.
 */
export const INLINE_SINGLE_USES: Rule = { name: "InlineSingleUses", apply: inlineSingleUses };
