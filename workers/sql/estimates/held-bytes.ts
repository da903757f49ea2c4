import type { Reduction } from "../plans/expr.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import { estimateOf, widthOfExpr } from "./estimates.ts";

/** What DuckDB's lists take for each element beyond its bytes, and how many copies there are while one is finished. */
const [ELEMENT_OVERHEAD_BYTES, COPIES] = [32, 3];

/** Estimates the memory that a node needs and cannot spill. Only the aggregates that build lists have any. */
export function heldBytesOf(node: LogicalPlan): number {
  if (node.kind !== "aggregate") return 0;
  const input = estimateOf(node.input);
  const elements = node.columns
    .map(({ expr }) => expr as Reduction)
    .flatMap(({ name, args }) => (name === "list" ? args : []));
  return elements.reduce(
    (sum, element) => sum + input.rows * (ELEMENT_OVERHEAD_BYTES + COPIES * widthOfExpr(element, input)),
    0,
  );
}
