/** Questions about a plan that the optimizer and the planner both ask. */

import { bottomUpFunction } from "../common/graphs.ts";
import { isWindow, type Subquery } from "./expr.ts";
import { holdsOuter, holdsSubquery, isPure, isVolatile } from "./expr-traits.ts";
import { partsOfExprs } from "./expr-walk.ts";
import { exprsOf, inputsOf, type LogicalPlan, type Scan } from "./plan.ts";

/** The subqueries in the node's own expressions. */
export const subqueriesOf = (node: LogicalPlan): Subquery[] =>
  partsOfExprs(exprsOf(node).filter(holdsSubquery)).filter((part) => part.kind === "subquery");

/** Lists every node of a plan, including those of its subqueries. The nodes of a shared query are listed once. */
export function nodesOf(root: LogicalPlan): LogicalPlan[] {
  const nodes = [root];
  const entered = new Set<number>();
  for (const node of nodes) {
    for (const input of inputsOf(node)) nodes.push(input);
    for (const { plan } of subqueriesOf(node)) nodes.push(plan);
    if (node.kind === "shared" && node.shared && !entered.has(node.id) && entered.add(node.id))
      nodes.push(node.shared.plan, ...(node.shared.step ? [node.shared.step] : []));
  }
  return nodes;
}

export const scansOf = (root: LogicalPlan): Scan[] => nodesOf(root).filter((node) => node.kind === "scan");

export const isUnbounded = (root: LogicalPlan): boolean => scansOf(root).some(({ table }) => table.isUnbounded);

export const hasVolatile = (root: LogicalPlan): boolean => nodesOf(root).some((node) => exprsOf(node).some(isVolatile));
export const hasWindows = (node: LogicalPlan): boolean =>
  "columns" in node && node.columns.some(({ expr }) => isWindow(expr));
/** Whether the plan can run on its own: it needs no outer query's row, and is not part of a recursive step. */
export function isSelfContained(plan: LogicalPlan): boolean {
  const used = new Set<number>();
  const bound = new Set<number>();
  for (const node of nodesOf(plan)) {
    if (node.kind === "shared") (node.shared ? bound : used).add(node.id);
    for (const { bindings } of [...subqueriesOf(node), ...(node.kind === "join" ? [node] : [])])
      for (const { id } of bindings) bound.add(id);
    for (const part of partsOfExprs(exprsOf(node).filter(holdsOuter))) if (part.kind === "outer") used.add(part.id);
  }
  return used.isSubsetOf(bound);
}

/** Whether the node works on each row separately, and keeps the rows' order. */
export const isRowByRow = (
  node: LogicalPlan,
): node is Extract<LogicalPlan, { kind: "filter" | "unnest" | "project" | "extend" }> =>
  ["filter", "unnest", "project", "extend"].includes(node.kind) && !hasWindows(node);

/** Returns the first node, from this one down, that does not work row by row. */
export function pipelineSourceOf(plan: LogicalPlan): LogicalPlan {
  let source = plan;
  while (isRowByRow(source)) source = source.input;
  return source;
}

export function isPurePipeline(plan: LogicalPlan): boolean {
  let node = plan;
  for (; isRowByRow(node); node = node.input) if (!exprsOf(node).every(isPure)) return false;
  return node.kind === "scan" || node.kind === "rows";
}

export function isOrdered(plan: LogicalPlan): boolean {
  let source = pipelineSourceOf(plan);
  while (source.kind === "limit") source = pipelineSourceOf(source.input);
  return source.kind === "sort";
}

/** Counts the nodes on the longest path from this one to a leaf, through subqueries and shared queries too. */
export const depthOf = bottomUpFunction(plansBelow, (node: LogicalPlan, resultOf): number =>
  plansBelow(node).reduce((depth, below) => Math.max(depth, 1 + resultOf(below)), 1),
);

/** Lists the node's inputs and the plans of its subqueries, or the plans of the shared query that it refers to. */
export function plansBelow(node: LogicalPlan): readonly LogicalPlan[] {
  if (node.kind === "shared") return [node.shared?.plan, node.shared?.step].filter((plan) => plan !== undefined);
  return [...subqueriesOf(node).map(({ plan }) => plan), ...inputsOf(node)];
}
