import { fail } from "../common/errors.ts";
import { castTo } from "../functions/binding.ts";
import type { Column } from "../plans/expr.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import { type LogicalPlan, project } from "../plans/plan.ts";
import type { DataType } from "../types/data-type.ts";
import { type Environment, metadataOf, named, type Resolved, visible } from "./scope.ts";

/** Projects a relation to exactly its visible columns, in order. If `types` is given, the columns are cast to them. */
export function close(relation: Resolved, env: Environment, types?: readonly DataType[]): AnalyzedPlan {
  const columns = visible(relation).map(({ name, column }, place) => {
    const expr = castTo(column, types?.[place] ?? column.type, env);
    return { column: env.analysis.columnLike(name, expr), expr };
  });
  return { plan: project(relation.plan, columns), output: columns.map(({ column }) => column) };
}

/**
 * Gives the names of the relation's visible columns to `output`, which has the same number of columns of another plan.
 */
export const carriedOver = (relation: Resolved, plan: LogicalPlan, output: readonly Column[]): Resolved => ({
  plan,
  columns: visible(relation).map((one, place) => ({ ...one, column: output[place] as Column })),
});

export function renamed(
  relation: Resolved,
  names: readonly string[] | undefined,
  code = "ASSIGNMENT_ARITY_MISMATCH",
): Resolved {
  const columns = visible(relation);
  if (names && names.length !== columns.length)
    fail(code, `There are ${names.length} names for ${columns.length} columns.`);
  return {
    plan: relation.plan,
    columns: [
      ...(names ? columns.map(({ column }, place) => named(column, names[place])) : columns),
      ...metadataOf(relation),
    ],
  };
}

export const qualified = (relation: Resolved, ...qualifier: readonly string[]): Resolved => ({
  plan: relation.plan,
  columns: [...visible(relation), ...metadataOf(relation)].map((one) => ({ ...one, qualifier })),
});
