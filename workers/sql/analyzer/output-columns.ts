import { fail } from "../common/errors.ts";
import { castTo } from "../functions/binding.ts";
import type { Column } from "../plans/expr.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import { type LogicalPlan, project } from "../plans/plan.ts";
import type { DataType } from "../types/data-type.ts";
import { type Environment, metadataColumnsOf, namedColumn, type ResolvedRelation, visibleColumns } from "./scope.ts";

/** Projects a relation to exactly its visible columns, in order. If `types` is given, the columns are cast to them. */
export function projectOutput(relation: ResolvedRelation, env: Environment, types?: readonly DataType[]): AnalyzedPlan {
  const columns = visibleColumns(relation).map(({ name, column }, index) => {
    const expr = castTo(column, types?.[index] ?? column.type, env);
    return { column: env.analysis.columnLike(name, expr), expr };
  });
  return { plan: project(relation.plan, columns), output: columns.map(({ column }) => column) };
}

/**
 * Gives the names of the relation's visible columns to `output`, which has the same number of columns of another plan.
 */
export const rebindColumns = (
  relation: ResolvedRelation,
  plan: LogicalPlan,
  output: readonly Column[],
): ResolvedRelation => ({
  plan,
  columns: visibleColumns(relation).map((one, index) => ({ ...one, column: output[index] as Column })),
});

export function withColumnNames(
  relation: ResolvedRelation,
  names: readonly string[] | undefined,
  code = "ASSIGNMENT_ARITY_MISMATCH",
): ResolvedRelation {
  const columns = visibleColumns(relation);
  if (names && names.length !== columns.length)
    fail(code, `There are ${names.length} names for ${columns.length} columns.`);
  return {
    plan: relation.plan,
    columns: [
      ...(names ? columns.map(({ column }, index) => namedColumn(column, names[index])) : columns),
      ...metadataColumnsOf(relation),
    ],
  };
}

export const withQualifier = (relation: ResolvedRelation, ...qualifier: readonly string[]): ResolvedRelation => ({
  plan: relation.plan,
  columns: [...visibleColumns(relation), ...metadataColumnsOf(relation)].map((one) => ({ ...one, qualifier })),
});
