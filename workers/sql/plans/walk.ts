import { type Expr, mapChildren, rewrite } from "./expr.ts";
import { type LogicalPlan, mapExprs, mapInputs, type Shared } from "./plan.ts";

/** Applies `change` to each query that the plan holds, innermost first: subqueries, shared queries, and itself. */
export function eachQuery(root: LogicalPlan, change: (query: LogicalPlan) => LogicalPlan): LogicalPlan {
  const done = new Map<number, Shared>();
  const inExpr = (expr: Expr): Expr => {
    const visited = mapChildren(expr, inExpr);
    return visited.kind === "subquery" ? { ...visited, plan: query(visited.plan) } : visited;
  };
  const inPlan = (plan: LogicalPlan): LogicalPlan => {
    if (plan.kind !== "shared" || !plan.shared) return mapExprs(mapInputs(plan, inPlan), inExpr);
    const { id, shared } = plan;
    if (!done.has(id)) done.set(id, { id, plan: query(shared.plan), step: shared.step && query(shared.step) });
    return { ...plan, shared: done.get(id) };
  };
  const query = (plan: LogicalPlan): LogicalPlan => change(inPlan(plan));
  return query(root);
}

/** Makes a rule for one node into one for a whole query, applied from the leaves up. */
export function bottomUp(rule: (node: LogicalPlan) => LogicalPlan): (query: LogicalPlan) => LogicalPlan {
  const apply = (plan: LogicalPlan): LogicalPlan => rule(mapInputs(plan, apply));
  return apply;
}

export function splitBy<T>(items: readonly T[], test: (item: T) => boolean): readonly [yes: T[], no: T[]] {
  const { yes = [], no = [] } = Object.groupBy(items, (item) => (test(item) ? "yes" : "no"));
  return [yes, no];
}

export const substituted = (expr: Expr, meanings: ReadonlyMap<number, Expr>): Expr =>
  rewrite(expr, (part) => (part.kind === "column" ? meanings.get(part.id) : undefined));
