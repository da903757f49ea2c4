/** Questions about a plan that the optimizer and the planner both ask. */
import { childrenOf, contains, type Expr, hasEffects, isVolatile, isWindow, type Subquery } from "./expr.ts";
import { exprsOf, inputsOf, type LogicalPlan, type Scan } from "./plan.ts";

const subqueriesIn = (expr: Expr): Subquery[] => [
  ...(expr.kind === "subquery" ? [expr] : []),
  ...childrenOf(expr).flatMap(subqueriesIn),
];

/** Those of the node's own expressions. */
export const subqueriesOf = (node: LogicalPlan): Subquery[] => exprsOf(node).flatMap(subqueriesIn);

/** Every node, with those of subqueries. A shared query's come once. */
export function nodesOf(root: LogicalPlan): LogicalPlan[] {
  const nodes = [root];
  const entered = new Set<number>();
  for (const node of nodes) {
    nodes.push(...inputsOf(node), ...subqueriesOf(node).map(({ plan }) => plan));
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
export const hasOuter = (expr: Expr): boolean => contains(expr, ({ kind }) => kind === "outer");

/** Whether it gives the same value for the same columns, wherever and however often it is computed. */
export const isPure = (expr: Expr): boolean =>
  !contains(expr, (part) => hasEffects(part) || ["subquery", "outer", "reduction"].includes(part.kind));

/** Whether it can run on its own: it needs no outer query's row, and is no part of a recursive step. */
export function isClosed(plan: LogicalPlan): boolean {
  const used = new Set<number>();
  const bound = new Set<number>();
  for (const node of nodesOf(plan)) {
    if (node.kind === "shared") (node.shared ? bound : used).add(node.id);
    for (const { bindings } of [...subqueriesOf(node), ...(node.kind === "join" ? [node] : [])])
      for (const { id } of bindings) bound.add(id);
    for (const expr of exprsOf(node)) contains(expr, (part) => part.kind === "outer" && !used.add(part.id));
  }
  return used.isSubsetOf(bound);
}

/** Whether it works on each row alone, and keeps the rows' order. */
export const isRowByRow = (
  node: LogicalPlan,
): node is Extract<LogicalPlan, { kind: "filter" | "unnest" | "project" | "extend" }> =>
  ["filter", "unnest", "project", "extend"].includes(node.kind) && !hasWindows(node);

/** The first node down from here that does more. */
export const footOf = (plan: LogicalPlan): LogicalPlan => (isRowByRow(plan) ? footOf(plan.input) : plan);

export const isPurePipeline = (plan: LogicalPlan): boolean =>
  isRowByRow(plan)
    ? exprsOf(plan).every(isPure) && isPurePipeline(plan.input)
    : plan.kind === "scan" || plan.kind === "rows";

export function isOrdered(plan: LogicalPlan): boolean {
  const foot = footOf(plan);
  return foot.kind === "sort" || (foot.kind === "limit" && isOrdered(foot.input));
}
