/** Which parts of a query are computed once for several uses. */

import type { Column } from "../plans/expr.ts";
import { identityOfPlan } from "../plans/identity.ts";
import { type LogicalPlan, outputOf, project, type Shared } from "../plans/plan.ts";
import { depthOf, hasVolatile, isClosed, nodesOf, scansOf } from "../plans/traits.ts";
import { bottomUp, eachQuery, rewritePlan } from "../plans/walk.ts";
import type { Builder } from "./builder.ts";
import type { Rule } from "./rule.ts";

const DEEPEST_COMPARED = 200;

/** A shared query that is used once takes the place of its use, where filters can reach its scans. */
function inlineSingleUses(root: LogicalPlan): LogicalPlan {
  const uses = Map.groupBy(
    nodesOf(root).filter((node) => node.kind === "shared"),
    ({ id }) => id,
  );
  if (uses.size === 0) return root;
  const inline = (node: LogicalPlan): LogicalPlan => {
    if (node.kind !== "shared" || !node.shared || node.shared.step || uses.get(node.id)?.length !== 1) return node;
    const { plan } = node.shared;
    // Its use may be in a subquery or a recursive step, which runs many times.
    return hasVolatile(plan)
      ? node
      : project(
          plan,
          outputOf(plan).map((expr, place) => ({ column: node.output[place] as Column, expr })),
        );
  };
  return eachQuery(root, bottomUp(inline));
}

/** Aggregations that are alike, as two uses of one view or DataFrame are, become one shared query. */
function shareTwins(root: LogicalPlan, builder: Builder): LogicalPlan {
  // Each aggregation is compared as a whole, which takes quadratic time if many lie on top of each other.
  if (depthOf(root) > DEEPEST_COMPARED) return root;
  const sources = scansOf(root).map(({ table }) => table.identity);
  if (new Set(sources).size === sources.length) return root;
  const identify = (node: LogicalPlan): string | undefined =>
    node.kind === "aggregate" && isClosed(node) ? identityOfPlan(node) : undefined;
  const [twins] = Map.groupBy(nodesOf(root), identify)
    .entries()
    .filter(([identity, { length }]) => identity && length > 1);
  if (!twins) return root;
  const shared: Shared = { id: builder.newId(), plan: twins[1][0] as LogicalPlan };
  const copies = new Set(twins[1]);
  const share = (node: LogicalPlan): LogicalPlan | undefined =>
    copies.has(node) ? { kind: "shared", id: shared.id, shared, output: outputOf(node) } : undefined;
  return shareTwins(rewritePlan(root, share), builder);
}

/**
 * Puts a shared query that is used once in the place of its use, where filters and column pruning can reach its
 * scans. A query that draws random numbers stays shared, since its one use may run many times.
 */
export const INLINE_SINGLE_USES: Rule = { name: "InlineSingleUses", apply: inlineSingleUses };

/**
 * Computes aggregations that are alike only once, as two uses of one view or DataFrame are. Only plans that give the
 * same rows every time have an identity, so sharing them changes no answer.
 */
export const SHARE_AGGREGATES: Rule = { name: "ShareAggregates", apply: shareTwins };
