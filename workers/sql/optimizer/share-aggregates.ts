import { identityOfPlan } from "../plans/identity.ts";
import { type LogicalPlan, outputOf, type SharedQuery } from "../plans/plan.ts";
import { depthOf, isSelfContained, nodesOf, scansOf } from "../plans/traits.ts";
import { rewritePlan } from "../plans/walk.ts";
import type { PlanBuilder } from "./builder.ts";
import type { Rule } from "./rule.ts";

const MAX_COMPARED_DEPTH = 200;

function shareAggregates(root: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  // Each aggregation is compared as a whole, which takes quadratic time if many lie on top of each other.
  if (depthOf(root) > MAX_COMPARED_DEPTH) return root;
  const tableIdentities = scansOf(root).map(({ table }) => table.identity);
  if (new Set(tableIdentities).size === tableIdentities.length) return root;
  const identify = (node: LogicalPlan): string | undefined =>
    node.kind === "aggregate" && isSelfContained(node) ? identityOfPlan(node) : undefined;
  const [alike] = Map.groupBy(nodesOf(root), identify)
    .entries()
    .filter(([identity, { length }]) => identity && length > 1);
  if (!alike) return root;
  const shared: SharedQuery = { id: builder.newId(), plan: alike[1][0] as LogicalPlan };
  const copies = new Set(alike[1]);
  const share = (node: LogicalPlan): LogicalPlan | undefined =>
    copies.has(node) ? { kind: "shared", id: shared.id, shared, output: outputOf(node) } : undefined;
  return shareAggregates(rewritePlan(root, share), builder);
}

/**
 * Computes aggregations that are alike only once, as two uses of one view or DataFrame are. Only plans that give the
 * same rows every time have an identity, so sharing them changes no answer.
 */
export const SHARE_AGGREGATES: Rule = { name: "ShareAggregates", apply: shareAggregates };
