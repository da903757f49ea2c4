/** Which parts of a query are computed once for several uses. */
import type { Column } from "../plans/expr.ts";
import { identityOfPlan } from "../plans/identity.ts";
import { mapInputs, outputOf, type Plan, project, type Shared } from "../plans/plan.ts";
import { hasVolatile, isClosed, nodesOf, scansOf } from "../plans/traits.ts";
import type { Builder } from "./builder.ts";
import { bottomUp, eachQuery } from "./walk.ts";

/** A shared query that is used once takes the place of its use, where filters can reach its scans. */
export function inlineSingleUses(root: Plan): Plan {
  const uses = Map.groupBy(
    nodesOf(root).filter((node) => node.kind === "shared"),
    ({ id }) => id,
  );
  if (uses.size === 0) return root;
  const inline = (node: Plan): Plan => {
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
export function shareTwins(root: Plan, builder: Builder): Plan {
  const sources = scansOf(root).map(({ source }) => source.identity);
  if (new Set(sources).size === sources.length) return root;
  const identify = (node: Plan): string | undefined =>
    node.kind === "aggregate" && isClosed(node) ? identityOfPlan(node) : undefined;
  const [twins] = Map.groupBy(nodesOf(root), identify)
    .entries()
    .filter(([identity, { length }]) => identity && length > 1);
  if (!twins) return root;
  const shared: Shared = { id: builder.newId(), plan: twins[1][0] as Plan };
  const share = (node: Plan): Plan =>
    identify(node) === twins[0]
      ? { kind: "shared", id: shared.id, shared, output: outputOf(node) }
      : mapInputs(node, share);
  return shareTwins(eachQuery(root, share), builder);
}
