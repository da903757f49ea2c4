import { appended } from "../../../shared/lists.ts";
import { fail, quoted } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { foldCase } from "../common/settings.ts";
import { siteOf } from "../functions/binding.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { kept, outputOf, project, type SharedQuery } from "../plans/plan.ts";
import type { Cte, Relation, SetOperation } from "../syntax/ast.ts";
import { INT, STRING } from "../types/data-type.ts";
import { asNullable, isNullable } from "../types/nullability.ts";
import { projectOutput, withColumnNames, withQualifier } from "./output-columns.ts";
import { type Environment, namedColumn, type ResolvedRelation, visibleColumns } from "./scope.ts";
import { commonTypes } from "./set-operations.ts";

type Reference = () => ResolvedRelation;

function referenceTo(
  id: number,
  shared: SharedQuery | undefined,
  columns: readonly Column[],
  shownCount: number,
  env: Environment,
): ResolvedRelation {
  const output = columns.map((column) => env.analysis.columnLike(column.text, column));
  return {
    plan: { kind: "shared", id, shared, output },
    columns: output.slice(0, shownCount).map((column) => namedColumn(column)),
  };
}

const withCte = (env: Environment, name: string, reference: Reference): Environment => ({
  ...env,
  ctes: new Map(env.ctes).set(foldCase(env.settings, name), () => withQualifier(reference(), name)),
});

/** Only a union of two queries can be recursive. */
export const recursivePartsOf = (query: Relation): readonly [anchor: Relation, step: Relation] | undefined =>
  query.kind === "setOperation" && query.operator === "union" && query.inputs.length === 2
    ? (query.inputs as [Relation, Relation])
    : undefined;

/**
 * Defines a recursive CTE, or returns `undefined` if the query does not refer to itself. An extra, hidden column counts
 * the rounds, so that an endless recursion fails.
 */
function defineRecursive({ name, columns, query }: Cte, env: Environment): Reference | undefined {
  const [anchorQuery, stepQuery] = recursivePartsOf(query) ?? [];
  if (!anchorQuery || !stepQuery) return undefined;
  const { analysis } = env;
  const start = withColumnNames(analysis.resolve.relation(anchorQuery, env), columns);
  const id = analysis.newId();
  const anchor = projectOutput(start, env);
  const firstRound = analysis.newColumn("round", INT);
  // The step reads its own output, whose nullability is not known yet, so all columns are taken to be nullable.
  const all = [...anchor.output, firstRound].map((column) => ({
    ...column,
    type: asNullable(column.type),
    nullable: true,
  }));
  const uses: ResolvedRelation[] = [];
  const refer = (): ResolvedRelation => appended(uses, referenceTo(id, undefined, all, anchor.output.length, env));
  const next = analysis.resolve.relation(stepQuery, { ...withCte(env, name, refer), isInRecursiveStep: true });
  if (!uses[0]) return undefined;
  if (!(query as SetOperation).isAll)
    fail("UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE", "A recursive query needs UNION ALL.");
  const round = outputOf(uses[0].plan).at(-1) as Column;
  if (uses.length > 1 || !outputOf(next.plan).includes(round))
    fail(
      "INVALID_RECURSIVE_REFERENCE",
      `${quoted(name)} may use itself once, and not in an aggregation or a subquery.`,
    );
  commonTypes([start, next], "UNION", env);

  const site = siteOf("WITH RECURSIVE", env);
  const limit = analysis.context.recursionLimit;
  const tooDeep = site.call(
    "$fail",
    literal("RECURSION_LEVEL_LIMIT_EXCEEDED", STRING),
    literal(`${quoted(name)} has not ended after ${limit} rounds (spark.sql.cteRecursionLevelLimit).`, STRING),
  );
  const condition = site.call(
    "when",
    site.call("<", round, literal(limit, INT)),
    literal(true, { kind: "boolean" }),
    tooDeep,
  );
  const values = [
    ...visibleColumns(next).map(({ column }, index) => site.cast(column, (anchor.output[index] as Column).type)),
    site.call("+", round, literal(1, INT)),
  ];
  const united = [...anchor.output, firstRound].map((column, index): Column => {
    const value = values[index] as Expr;
    return { ...column, type: value.type, nullable: isNullable(column) || isNullable(value) };
  });
  const step = project(
    { kind: "filter", input: next.plan, condition },
    values.map((expr) => ({ column: analysis.newColumn(expr.text, expr.type), expr })),
  );
  const shared = {
    id,
    step,
    plan: project(anchor.plan, [...anchor.output.map(kept), { column: firstRound, expr: literal(0, INT) }]),
  };
  return () => referenceTo(id, shared, united, anchor.output.length, env);
}

function define({ columns, query }: Cte, env: Environment): Reference {
  const resolve = (): ResolvedRelation => withColumnNames(env.analysis.resolve.relation(query, env), columns);
  const usesBefore = env.outer?.uses.length;
  const { plan, output } = projectOutput(resolve(), env);
  // A CTE that uses the outer query's row gives a different result for each row, so it cannot be shared.
  if (env.outer?.uses.length !== usesBefore) return resolve;
  const shared = { id: env.analysis.newId(), plan };
  return () => referenceTo(shared.id, shared, output, output.length, env);
}

export function* resolveWith(
  { ctes, isRecursive, input }: Extract<Relation, { kind: "with" }>,
  outside: Environment,
): Recursion<ResolvedRelation> {
  const names = ctes.map(({ name }) => foldCase(outside.settings, name));
  const duplicate = names.find((name, index) => names.indexOf(name) < index);
  if (duplicate) fail("DUPLICATED_CTE_NAMES", `WITH defines ${quoted(duplicate)} twice.`);
  const env = ctes.reduce(
    (soFar, cte) => withCte(soFar, cte.name, (isRecursive && defineRecursive(cte, soFar)) || define(cte, soFar)),
    outside,
  );
  return yield* descend(env.analysis.recurse.relation(input, env));
}
