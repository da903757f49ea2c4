import { fail, quoted, unsupported } from "../common/errors.ts";
import type { Recursion } from "../common/graphs.ts";
import { descend } from "../common/graphs.ts";
import { siteOf } from "../functions/binding.ts";
import { type Expr, TRUE } from "../plans/expr.ts";
import { type Computed, extend, type LogicalPlan } from "../plans/plan.ts";
import type { Join } from "../syntax/ast.ts";
import { isNullable } from "../types/nullability.ts";
import { asCondition } from "./expressions.ts";
import { columnsNamed, nearNames } from "./names.ts";
import { type Environment, type Named, named, type Outer, type Resolved, scopeOf, visible } from "./scope.ts";

function keyIn(
  side: Resolved,
  name: string,
  which: string,
  env: Environment,
  { isNatural }: { readonly isNatural: boolean },
): Named {
  const [key, other] = visible({ columns: columnsNamed(side.columns, name, env) });
  if (!isNatural && key && other && other.identity !== key.identity)
    fail("AMBIGUOUS_REFERENCE", `The ${which} side of the join has several columns ${quoted(name)}.`);
  return (
    key ??
    fail(
      "UNRESOLVED_USING_COLUMN_FOR_JOIN",
      `The ${which} side of the join has no column ${quoted(name)}.${nearNames(
        name,
        visible(side).map((one) => one.name),
      )}`,
    )
  );
}

/** Resolves a USING or NATURAL join. The key columns come first in the result, and each appears once. */
function joinUsing(
  { type, using }: Join,
  left: Resolved,
  right: Resolved,
  joined: (condition: Expr) => LogicalPlan,
  env: Environment,
): Resolved {
  const site = siteOf("USING", env);
  const shared = (): string[] =>
    [...new Set(visible(left).map(({ name }) => name))].filter(
      (name) => visible({ columns: columnsNamed(right.columns, name, env) }).length > 0,
    );
  const isNatural = using === "natural";
  const pairs = (using === "natural" ? shared() : (using ?? [])).map(
    (name) => [keyIn(left, name, "left", env, { isNatural }), keyIn(right, name, "right", env, { isNatural })] as const,
  );
  const tests = pairs.map(([a, b]) => site.call("=", a.column, b.column));
  const merged: Computed[] = [];
  const keys = pairs.map(([a, b]) => {
    if (type !== "full") return type === "right" ? b : a;
    const expr = site.call("coalesce", a.column, b.column);
    merged.push({ column: env.analysis.newColumn(a.name, expr.type), expr });
    return named((merged.at(-1) as Computed).column);
  });
  const isKey = new Set(pairs.flat());
  const rest = [...left.columns, ...(type === "semi" || type === "anti" ? [] : right.columns)].filter(
    (one) => !keys.includes(one),
  );
  const plan = extend(joined(tests.length > 1 ? site.call("and", ...tests) : (tests[0] ?? TRUE)), merged);
  return { plan, columns: [...keys, ...rest.map((one) => (isKey.has(one) ? { ...one, isHidden: true } : one))] };
}

/**
 * Makes the columns of one side of an outer join nullable, since they are NULL where the other side's row has no match.
 */
const paddedWithNulls = ({ plan, columns }: Resolved): Resolved => ({
  plan,
  columns: columns.map((one) => (isNullable(one.column) ? one : { ...one, column: { ...one.column, nullable: true } })),
});

export function* resolveJoin(node: Join, env: Environment): Recursion<Resolved> {
  const { type, isLateral, on } = node;
  if (isLateral && ((type !== "inner" && type !== "left") || node.using))
    unsupported("a LATERAL join that is not an inner or a left one with ON");
  const left = yield* descend(env.analysis.recurse.relation(node.left, env));
  const outer: Outer = { scope: scopeOf(left, env), bindings: [], uses: [] };
  const right = yield* descend(env.analysis.recurse.relation(node.right, isLateral ? { ...env, outer } : env));
  const joined = (condition: Expr): LogicalPlan => ({
    kind: "join",
    type,
    left: left.plan,
    right: right.plan,
    condition,
    bindings: outer.bindings,
  });
  const leftSide = type === "right" || type === "full" ? paddedWithNulls(left) : left;
  const rightSide = type === "left" || type === "full" ? paddedWithNulls(right) : right;
  if (node.using) return joinUsing(node, leftSide, rightSide, joined, env);
  const columns = [...leftSide.columns, ...rightSide.columns];
  const condition = on ? asCondition(env.analysis.resolve.expression(on, { env, columns }), "ON", env) : TRUE;
  return { plan: joined(condition), columns: type === "semi" || type === "anti" ? left.columns : columns };
}
