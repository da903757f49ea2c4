import { fail, quoted, unsupported } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { siteOf } from "../functions/binding.ts";
import { type Expr, TRUE } from "../plans/expr.ts";
import { type ComputedColumn, extend, type LogicalPlan } from "../plans/plan.ts";
import type { Join } from "../syntax/ast.ts";
import { isNullable } from "../types/nullability.ts";
import { asCondition } from "./expressions.ts";
import { columnsNamed, suggestNames } from "./names.ts";
import {
  type Environment,
  type NamedColumn,
  namedColumn,
  type OuterQuery,
  type ResolvedRelation,
  scopeOf,
  visibleColumns,
} from "./scope.ts";

function findJoinKey(
  side: ResolvedRelation,
  name: string,
  which: string,
  env: Environment,
  { isNatural }: { readonly isNatural: boolean },
): NamedColumn {
  const [key, other] = visibleColumns({ columns: columnsNamed(side.columns, name, env) });
  if (!isNatural && key && other && other.identity !== key.identity)
    fail("AMBIGUOUS_REFERENCE", `The ${which} side of the join has several columns ${quoted(name)}.`);
  return (
    key ??
    fail(
      "UNRESOLVED_USING_COLUMN_FOR_JOIN",
      `The ${which} side of the join has no column ${quoted(name)}.${suggestNames(
        name,
        visibleColumns(side).map((one) => one.name),
      )}`,
    )
  );
}

/** Resolves a USING or NATURAL join. The key columns come first in the result, and each appears once. */
function joinUsing(
  { type, using }: Join,
  left: ResolvedRelation,
  right: ResolvedRelation,
  joinOn: (condition: Expr) => LogicalPlan,
  env: Environment,
): ResolvedRelation {
  const site = siteOf("USING", env);
  const commonNames = (): string[] =>
    [...new Set(visibleColumns(left).map(({ name }) => name))].filter(
      (name) => visibleColumns({ columns: columnsNamed(right.columns, name, env) }).length > 0,
    );
  const isNatural = using === "natural";
  const pairs = (using === "natural" ? commonNames() : (using ?? [])).map(
    (name) =>
      [
        findJoinKey(left, name, "left", env, { isNatural }),
        findJoinKey(right, name, "right", env, { isNatural }),
      ] as const,
  );
  const tests = pairs.map(([a, b]) => site.call("=", a.column, b.column));
  const merged: ComputedColumn[] = [];
  const keys = pairs.map(([a, b]) => {
    if (type !== "full") return type === "right" ? b : a;
    const expr = site.call("coalesce", a.column, b.column);
    merged.push({ column: env.analysis.newColumn(a.name, expr.type), expr });
    return namedColumn((merged.at(-1) as ComputedColumn).column);
  });
  const isKey = new Set(pairs.flat());
  const rest = [...left.columns, ...(type === "semi" || type === "anti" ? [] : right.columns)].filter(
    (one) => !keys.includes(one),
  );
  const plan = extend(joinOn(tests.length > 1 ? site.call("and", ...tests) : (tests[0] ?? TRUE)), merged);
  return { plan, columns: [...keys, ...rest.map((one) => (isKey.has(one) ? { ...one, isHidden: true } : one))] };
}

/**
 * Makes the columns of one side of an outer join nullable, since they are NULL where the other side's row has no match.
 */
const withNullableColumns = ({ plan, columns }: ResolvedRelation): ResolvedRelation => ({
  plan,
  columns: columns.map((one) => (isNullable(one.column) ? one : { ...one, column: { ...one.column, nullable: true } })),
});

export function* resolveJoin(node: Join, env: Environment): Recursion<ResolvedRelation> {
  const { type, isLateral, on } = node;
  if (isLateral && ((type !== "inner" && type !== "left") || node.using))
    unsupported("a LATERAL join that is not an inner or a left one with ON");
  const left = yield* descend(env.analysis.recurse.relation(node.left, env));
  const outer: OuterQuery = { scope: scopeOf(left, env), bindings: [], uses: [] };
  const right = yield* descend(env.analysis.recurse.relation(node.right, isLateral ? { ...env, outer } : env));
  const joinOn = (condition: Expr): LogicalPlan => ({
    kind: "join",
    type,
    left: left.plan,
    right: right.plan,
    condition,
    bindings: outer.bindings,
  });
  const leftSide = type === "right" || type === "full" ? withNullableColumns(left) : left;
  const rightSide = type === "left" || type === "full" ? withNullableColumns(right) : right;
  if (node.using) return joinUsing(node, leftSide, rightSide, joinOn, env);
  const columns = [...leftSide.columns, ...rightSide.columns];
  const condition = on ? asCondition(env.analysis.resolve.expression(on, { env, columns }), "ON", env) : TRUE;
  return { plan: joinOn(condition), columns: type === "semi" || type === "anti" ? left.columns : columns };
}
