import { type Expr, mapChildren } from "../plans/expr.ts";
import { mapExprs, mapInputs, type Plan, type Shared } from "../plans/plan.ts";

/** From the top down, through subqueries and shared queries: where `change` gives a replacement, the walk goes no deeper. */
function replaced(root: Plan, change: (node: Plan) => Plan | undefined): Plan {
  const done = new Map<number, Shared>();
  const inExpr = (expr: Expr): Expr => {
    const visited = mapChildren(expr, inExpr);
    return visited.kind === "subquery" ? { ...visited, plan: inPlan(visited.plan) } : visited;
  };
  const inParts = (plan: Plan): Plan => {
    // Only this task can compute a part that needs the outer row.
    if (plan.kind === "repartition") return inPlan(plan.input);
    if (plan.kind !== "shared" || !plan.shared) return mapExprs(mapInputs(plan, inPlan), inExpr);
    const { id, shared } = plan;
    if (!done.has(id)) done.set(id, { id, plan: inPlan(shared.plan), step: shared.step && inPlan(shared.step) });
    return { ...plan, shared: done.get(id) };
  };
  const inPlan = (plan: Plan): Plan => change(plan) ?? inParts(plan);
  return inPlan(root);
}

/** The plan with each of its uppermost parts replaced by what `make` makes of it, one after another. */
export async function withParts(
  root: Plan,
  isPart: (node: Plan) => boolean,
  make: (part: Plan) => Promise<Plan>,
): Promise<Plan> {
  const made = new Map<Plan, Plan>();
  replaced(root, (node) => (isPart(node) ? made.set(node, node).get(node) : undefined));
  for (const part of made.keys()) made.set(part, await make(part));
  return replaced(root, (node) => made.get(node));
}
