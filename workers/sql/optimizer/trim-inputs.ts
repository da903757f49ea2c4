import type { Recursion } from "../common/graphs.ts";
import { complete } from "../common/graphs.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import { exprsOf, idsOf, type LogicalPlan, outputOf, selectColumns } from "../plans/plan.ts";
import { descendInputs } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";

const trimQuery = (query: LogicalPlan): Recursion<LogicalPlan> => trim(query, idsOf(query));

function* trim(plan: LogicalPlan, wanted: ReadonlySet<number>): Recursion<LogicalPlan> {
  if (plan.kind === "setOperation" || plan.kind === "distinct") return yield* descendInputs(plan, trimQuery);
  const needed = columnsIn(exprsOf(plan));
  if (plan.kind === "aggregate") for (const { id } of plan.keys) needed.add(id);
  else if (plan.kind !== "project") for (const id of wanted) needed.add(id);
  if (plan.kind === "unnest") needed.add(plan.list.id);
  return yield* descendInputs(plan, function* (input) {
    const trimmed = yield* trim(input, needed);
    // A filter has no exchange below it, and a limit must stay on its sort to be a top-k.
    const staysOnInput = plan.kind === "filter" || (plan.kind === "limit" && input.kind === "sort");
    return staysOnInput
      ? trimmed
      : selectColumns(
          trimmed,
          outputOf(trimmed).filter(({ id }) => needed.has(id)),
        );
  });
}

const trimInputs = (query: LogicalPlan): LogicalPlan => complete(trimQuery(query));

/**
 * Drops each column as soon as its last use has passed, since any node's input may cross an exchange. `PruneColumns`
 * leaves a column that only a filter or a join below has needed.
 */
export const TRIM_INPUTS: Rule = { name: "TrimInputs", apply: trimInputs };
