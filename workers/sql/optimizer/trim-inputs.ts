import { columnsIn } from "../plans/expr.ts";
import { exprsOf, idsOf, mapInputs, narrowed, outputOf, type Plan } from "../plans/plan.ts";

function trim(plan: Plan, wanted: ReadonlySet<number>): Plan {
  if (plan.kind === "setOperation" || plan.kind === "distinct") return mapInputs(plan, trimInputs);
  const passed = plan.kind === "project" ? [] : plan.kind === "aggregate" ? plan.keys.map(({ id }) => id) : wanted;
  const needed = exprsOf(plan).reduce((found, expr) => columnsIn(expr, found), new Set(passed));
  if (plan.kind === "unnest") needed.add(plan.list.id);
  return mapInputs(plan, (input) => {
    const trimmed = trim(input, needed);
    // A filter has no exchange below it, and a limit must stay on its sort to be a top-k.
    const isJoint = plan.kind === "filter" || (plan.kind === "limit" && input.kind === "sort");
    return isJoint
      ? trimmed
      : narrowed(
          trimmed,
          outputOf(trimmed).filter(({ id }) => needed.has(id)),
        );
  });
}

/** Any node's input may cross an exchange, so it drops the columns that only a filter or a join below has needed. */
export const trimInputs = (query: Plan): Plan => trim(query, idsOf(query));
