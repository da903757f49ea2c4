import { columnsIn } from "../plans/expr.ts";
import { exprsOf, idsOf, type LogicalPlan, mapInputs, narrowed, outputOf } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";

function trim(plan: LogicalPlan, wanted: ReadonlySet<number>): LogicalPlan {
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
const trimInputs = (query: LogicalPlan): LogicalPlan => trim(query, idsOf(query));

/** Drops each column as soon as its last use has passed, so that it crosses no exchange. */
export const TRIM_INPUTS: Rule = { name: "TrimInputs", apply: trimInputs };
