import { attempt, fail, withPosition } from "../common/errors.ts";
import type { Generated } from "../functions/core/definition.ts";
import { type Column, type Expr, withText } from "../plans/expr.ts";
import { holdsAggregate, holdsReduction, holdsWindow } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import type { Node, Select } from "../syntax/ast.ts";
import { ONE_ROW, selectFrom, withoutAlias } from "../syntax/nodes.ts";
import { parseSelectItem } from "../syntax/parser.ts";
import { resolveAfterSelect } from "./after-select.ts";
import { isGeneratorCall, ownName, resolveGenerator } from "./calls.ts";
import { asCondition } from "./expressions.ts";
import { Grouping } from "./grouping.ts";
import { expandEachNumber } from "./input-columns.ts";
import { generatedColumns, ProjectionLayers } from "./layers.ts";
import { findColumn, findLocally, namedById } from "./names.ts";
import {
  type Environment,
  metadataColumnsOf,
  type NamedColumn,
  namedColumn,
  type ResolvedRelation,
  type Scope,
  type SelectAlias,
} from "./scope.ts";
import { expandStar } from "./stars.ts";
import { withTimeWindows } from "./time-windows.ts";

/** An item of the SELECT list, on the rows before any aggregation. */
interface Item {
  readonly expr: Expr;
  readonly outputs: readonly NamedColumn[];
  readonly isAliased?: boolean;
  readonly generated?: Generated;
  readonly at: string | undefined;
}

function nameOf(node: Node, expr: Expr): string {
  const inner = node.kind === "cast" ? node.operand : node;
  return (inner.kind === "field" ? undefined : ownName(inner)) ?? expr.text;
}

function resolveItem(given: Node, scope: Scope): Item[] {
  const { env } = scope;
  const node = given.kind === "sql" ? parseSelectItem(given.text) : given;
  const bare = withoutAlias(node);
  const at = node.at;
  const item = (name: string, expr: Expr, from?: NamedColumn): Item => {
    const column = env.analysis.columnLike(name, expr);
    return {
      expr,
      at,
      isAliased: node.kind === "alias" || (node.kind === "name" && !from),
      outputs: [from ? { ...from, name, column, isHidden: false, isMetadata: false } : namedColumn(column)],
    };
  };
  if (node.kind === "star") return expandStar(node, scope).map(({ name, expr, from }) => item(name, expr, from));
  const call = bare.kind === "sql" ? parseSelectItem(bare.text) : bare;
  if (isGeneratorCall(call, env)) {
    const generated = resolveGenerator(call, scope);
    return [
      {
        expr: generated.list,
        at,
        generated,
        outputs: generatedColumns(generated, node.kind === "alias" ? node.names : undefined, env).map((column) =>
          namedColumn(column),
        ),
      },
    ];
  }
  if (node.kind === "alias" && node.names.length > 1)
    fail("MULTI_ALIAS_WITHOUT_GENERATOR", "Only a function that makes rows takes several names.");
  const expr = env.analysis.resolve.expression(node, scope);
  const [from, fields] = (node.kind === "name" && findColumn(scope.columns, node, env)) || [];
  const wholeColumn = fields?.length === 0 ? from : undefined;
  const passedOn =
    node.kind === "resolved" && expr.kind === "column" ? namedById(scope.columns).get(expr.id) : wholeColumn;
  return [item(nameOf(node, expr), expr, passedOn)];
}

function resolveItems(select: Select, input: ResolvedRelation, env: Environment): Item[] {
  const aliases: SelectAlias[] = [];
  const scope: Scope = { env, columns: input.columns, windows: select.windows, aliases };
  return expandEachNumber(select.items, input, env).flatMap((node) => {
    try {
      const items = resolveItem(node, scope);
      for (const { name, column } of items.flatMap((item) => (item.isAliased || item.generated ? item.outputs : [])))
        aliases.push({ name, expr: withText(column, `lateralAliasReference(${name})`) });
      return items;
    } catch (error) {
      throw withPosition(error, node.at);
    }
  });
}

function resolveKeys(select: Select, items: readonly Item[], scope: Scope): readonly [keys: Expr[], isAll: boolean] {
  const { keys = [], sets } = select.groupBy ?? {};
  const [first] = keys;
  const isAll =
    keys.length === 1 &&
    !sets &&
    first?.kind === "name" &&
    /^all$/i.test(first.parts.join(".")) &&
    !attempt(() => findLocally(first, scope));
  const keyOf = (node: Node): Expr => {
    if (!select.isSql || node.kind !== "literal" || node.type.kind !== "int")
      return scope.env.analysis.resolve.expression(node, scope);
    if (select.items.some(({ kind }) => kind === "star"))
      fail("STAR_GROUP_BY_POS", "GROUP BY cannot use positions when the SELECT list has a *.");
    const { expr } =
      items[Number(node.value) - 1] ??
      fail("GROUP_BY_POS_OUT_OF_RANGE", `GROUP BY ${node.value} is not from 1 to ${items.length}.`);
    return holdsReduction(expr)
      ? fail("GROUP_BY_POS_AGGREGATE", `GROUP BY ${node.value} means ${expr.text}, which holds an aggregate.`)
      : expr;
  };
  const resolved = isAll ? items.flatMap(({ expr }) => (holdsAggregate(expr) ? [] : expr)) : keys.map(keyOf);
  const own = new Set(items.flatMap(({ outputs }) => outputs.map(({ column }) => column.id)));
  for (const key of resolved) {
    if (holdsReduction(key))
      fail("GROUP_BY_AGGREGATE", `GROUP BY cannot hold an aggregate or a window function, as ${key.text} does.`);
    if (!columnsIn(key).isDisjointFrom(own))
      fail(
        "UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_GROUP_BY",
        "GROUP BY cannot use an item that uses another item's alias.",
      );
  }
  return [resolved, isAll];
}

/**
 * Resolves a SELECT. Its plan aggregates, computes the items without windows, applies HAVING, and then computes the
 * rest.
 */
export function resolveSelect(given: Select, rows: ResolvedRelation, env: Environment): ResolvedRelation {
  const [select, input] = withTimeWindows(given, rows, env);
  const items = resolveItems(select, input, env);
  const aliases = items.flatMap(({ isAliased, outputs, expr }) =>
    isAliased ? { name: outputs[0]?.name ?? "", expr } : [],
  );
  const [keys, isAll] = resolveKeys(select, items, { env, columns: input.columns, aliases });
  const isGrouped = select.groupBy || select.having || items.some(({ expr }) => holdsAggregate(expr));
  const grouping = isGrouped ? new Grouping(input.plan, keys, select.groupBy?.sets, env) : undefined;
  const lifted = items.map((item): Item => {
    try {
      const expr =
        grouping?.lift(item.expr, isAll && keys.length === 0 ? "UNRESOLVED_ALL_IN_GROUP_BY" : undefined) ?? item.expr;
      for (const { column } of item.outputs) grouping?.above.add(column.id);
      return { ...item, expr, outputs: grouping?.padding?.outputsOf(expr, item.outputs) ?? item.outputs };
    } catch (error) {
      throw withPosition(error, item.at);
    }
  });

  const late = new Set<number>();
  const usesLate = (expr: Expr): boolean => late.size > 0 && !columnsIn(expr).isDisjointFrom(late);
  const isLate = ({ expr, outputs }: Item): boolean =>
    (holdsWindow(expr) || usesLate(expr)) && outputs.every(({ column }) => late.add(column.id));
  const { early = [], windowed = [] } = Object.groupBy(lifted, (item) => (isLate(item) ? "windowed" : "early"));
  const compute = (layers: ProjectionLayers, some: readonly Item[]): ProjectionLayers => {
    const exprs = some.map(({ expr }) => (usesLate(expr) ? expr : layers.withoutWindows(expr)));
    for (const [index, { generated, outputs }] of some.entries()) {
      const expr = layers.withoutWindows(exprs[index] as Expr);
      if (generated)
        layers.unnest(
          { ...generated, list: expr },
          outputs.map(({ column }) => column),
        );
      else layers.add(outputs[0]?.column as Column, expr);
    }
    return layers;
  };

  const columns = lifted.flatMap(({ outputs }) => outputs).concat(grouping ? [] : metadataColumnsOf(input));
  const below = { input, grouping, aliases };
  let { plan } = compute(new ProjectionLayers(grouping?.plan ?? input.plan, env), early);
  if (select.having) {
    const condition = asCondition(
      resolveAfterSelect(select.having, { plan, columns, below }, env, { isHaving: true }),
      "HAVING",
      env,
    );
    if (!columnsIn(condition).isDisjointFrom(late))
      fail("UNSUPPORTED_EXPR_FOR_OPERATOR", "HAVING cannot use a window function.");
    plan = { kind: "filter", input: plan, condition };
  }
  return { plan: compute(new ProjectionLayers(plan, env), windowed).plan, columns, below };
}

/** Resolves a SELECT of these items, for an operation that is defined in terms of one. */
export const selectItems = (items: readonly Node[], input: ResolvedRelation, env: Environment): ResolvedRelation =>
  resolveSelect(selectFrom(ONE_ROW, items), input, env);
