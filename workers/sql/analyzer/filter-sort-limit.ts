/** The operations that keep their input's columns: filters, sorts, limits and samples. */

import { attempt, fail } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import { bigintOf, type Expr, literal, type SortKey } from "../plans/expr.ts";
import { holdsAggregate } from "../plans/expr-traits.ts";
import { extend } from "../plans/plan.ts";
import type { Node, Order, RelationOf } from "../syntax/ast.ts";
import { DOUBLE } from "../types/data-type.ts";
import { resolveAfterSelect } from "./after-select.ts";
import { asCondition } from "./expressions.ts";
import { ProjectionLayers } from "./layers.ts";
import { type Environment, type ResolvedRelation, visibleColumns } from "./scope.ts";
import { requireOrderable } from "./windows.ts";

export function resolveFilter(condition: Node, input: ResolvedRelation, env: Environment): ResolvedRelation {
  return {
    ...input,
    plan: {
      kind: "filter",
      input: input.plan,
      condition: asCondition(resolveAfterSelect(condition, input, env), "WHERE", env),
    },
  };
}

export function resolveSort(
  { orders, isSql, isLocal, input: given }: RelationOf<"sort">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const columns = visibleColumns(input).map(({ column }) => column);
  const resolve = (node: Node): Expr =>
    resolveAfterSelect(node, input, env, { windows: given.kind === "select" ? given.windows : undefined });
  const resolveKey = ({ by }: Order): readonly Expr[] => {
    if (isSql && by.kind === "literal" && by.type.kind === "int") {
      return [
        columns[Number(by.value) - 1] ??
          fail("ORDER_BY_POS_OUT_OF_RANGE", `ORDER BY ${by.value} is not from 1 to ${columns.length}.`),
      ];
    }
    const isAll = isSql && orders.length === 1 && by.kind === "name" && /^all$/i.test(by.parts.join("."));
    return isAll && !attempt(() => resolveAfterSelect(by, input, { ...env, outer: undefined }))
      ? columns
      : [resolve(by)];
  };
  const layers = new ProjectionLayers(input.plan, env);
  const keys = orders.flatMap((order) =>
    resolveKey(order).map((by): SortKey => ({ ...order, by: layers.withoutWindows(requireOrderable(by)) })),
  );
  if (keys.some(({ by }) => holdsAggregate(by)))
    fail("UNSUPPORTED_EXPR_FOR_OPERATOR", "ORDER BY can hold an aggregate only if its query aggregates.");
  return { ...input, plan: { kind: "sort", input: layers.plan, keys, isLocal } };
}

export function resolveDistribute(
  { by: nodes, count, isCoalesce }: RelationOf<"distribute">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const layers = new ProjectionLayers(input.plan, env);
  const by = nodes.map((node) => layers.withoutWindows(resolveAfterSelect(node, input, env)));
  if (by.some(holdsAggregate))
    fail("UNSUPPORTED_EXPR_FOR_OPERATOR", "Rows cannot be distributed by an aggregate that their query lacks.");
  return { ...input, plan: { kind: "repartition", input: layers.plan, by, count, shuffles: !isCoalesce } };
}

export function resolveLimit(node: RelationOf<"limit">, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const count = (given: Node | undefined, word: string): number | undefined => {
    const expr = given && env.analysis.resolve.expression(given, { env, columns: input.columns });
    const value = expr && siteOf(word, env).constant(expr, "INVALID_LIMIT_LIKE_EXPRESSION.IS_UNFOLDABLE");
    if (!expr || (expr.type.kind === "int" && value !== null && Number(value) >= 0)) return value as number | undefined;
    return fail("INVALID_LIMIT_LIKE_EXPRESSION", `${word} must be an INT of 0 or more, not ${expr.text}.`);
  };
  return {
    ...input,
    plan: {
      kind: "limit",
      input: input.plan,
      limit: count(node.limit, "LIMIT"),
      offset: count(node.offset, "OFFSET") ?? 0,
    },
  };
}

export function resolveSample(
  { from, to, seed }: RelationOf<"sample">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  if (!(to >= 0 && to <= 1)) fail("INVALID_ARGUMENT", `A sample's fraction must be from 0 to 1, not ${to}.`);
  const site = siteOf("TABLESAMPLE", env);
  const column = env.analysis.newColumn("draw", DOUBLE);
  const drawn = extend(input.plan, [
    { column, expr: site.call("rand", ...(seed === undefined ? [] : [bigintOf(seed)])) },
  ]);
  const condition = site.call(
    "and",
    site.call(">=", column, literal(from, DOUBLE)),
    site.call("<", column, literal(to, DOUBLE)),
  );
  return { ...input, plan: { kind: "filter", input: drawn, condition } };
}
