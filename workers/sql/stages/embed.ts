import { type Expr, mapChildren } from "../plans/expr.ts";
import { type LogicalPlan, mapExprs, mapInputs, type Shared } from "../plans/plan.ts";

/** From the top down, through subqueries and shared queries: where `change` gives a replacement, the walk goes no deeper. */
function replaced(root: LogicalPlan, change: (node: LogicalPlan) => LogicalPlan | undefined): LogicalPlan {
  const done = new Map<number, Shared>();
  const inExpr = (expr: Expr): Expr => {
    const visited = mapChildren(expr, inExpr);
    return visited.kind === "subquery" ? { ...visited, plan: inPlan(visited.plan) } : visited;
  };
  const inParts = (plan: LogicalPlan): LogicalPlan => {
    // Only this task can compute a part that needs the outer row.
    if (plan.kind === "repartition") return inPlan(plan.input);
    if (plan.kind !== "shared" || !plan.shared) return mapExprs(mapInputs(plan, inPlan), inExpr);
    const { id, shared } = plan;
    if (!done.has(id)) done.set(id, { id, plan: inPlan(shared.plan), step: shared.step && inPlan(shared.step) });
    return { ...plan, shared: done.get(id) };
  };
  const inPlan = (plan: LogicalPlan): LogicalPlan => change(plan) ?? inParts(plan);
  return inPlan(root);
}

/** The plan with each of its uppermost parts replaced by what `make` makes of it, one after another. */
export async function withParts(
  root: LogicalPlan,
  isPart: (node: LogicalPlan) => boolean,
  make: (part: LogicalPlan) => Promise<LogicalPlan>,
): Promise<LogicalPlan> {
  const made = new Map<LogicalPlan, LogicalPlan>();
  replaced(root, (node) => (isPart(node) ? made.set(node, node).get(node) : undefined));
  for (const part of made.keys()) made.set(part, await make(part));
  return replaced(root, (node) => made.get(node));
}
