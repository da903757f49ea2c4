import { fail } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsAggregate, isConstant } from "../plans/expr-traits.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import type { Node, Pivot, Relation } from "../syntax/ast.ts";
import { aliasNode, ascending, nameNode, resolvedNode, rowCountNode, selectFrom } from "../syntax/nodes.ts";
import { canCast } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { castModeOf } from "../values/cast.ts";
import { textOf } from "../values/value-text.ts";
import { expandEachNumber } from "./input-columns.ts";
import { pivotByFilters, pivotByLists } from "./pivot-plans.ts";
import { type Environment, type ResolvedRelation, scopeOf, visibleColumns } from "./scope.ts";

/** With more values, testing each row against each of them costs more than a second aggregation. */
const MAX_FILTERED_VALUES = 32;

/** Builds the query that finds the first `most` distinct values of a pivot that lists none. */
export function pivotValuesQuery({ input, on }: Pivot, most: number): Relation {
  const distinct: Relation = { kind: "distinct", input: selectFrom(input, [aliasNode(on, "value")]) };
  const sorted: Relation = { kind: "sort", input: distinct, orders: [ascending(nameNode("value"))] };
  return { kind: "limit", input: sorted, limit: rowCountNode(most) };
}

function distinctValues(node: Pivot, on: Expr, env: Environment): Value[] {
  const { pivotLimit } = env.analysis.context;
  const rows = env.analysis.inputs.pivotValues(node);
  if (rows.length > pivotLimit)
    fail(
      "PIVOT_TOO_MANY_VALUES",
      `${on.text} has more than ${pivotLimit} distinct values. Give pivot the ones that you want, or raise spark.sql.pivotMaxValues.`,
    );
  return rows.map(([value = null]) => value);
}

export function resolvePivot(node: Pivot, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const site = siteOf("PIVOT", env);
  const resolve = (part: Node): Expr => env.analysis.resolve.expression(part, scopeOf(input, env));
  const on = resolve(node.on);
  const aggregateNodes = expandEachNumber(node.aggregates, input, env);
  const aggregates = aggregateNodes.map(resolve);
  if (!T.isOrderable(on.type)) fail("INCOMPARABLE_PIVOT_COLUMN", `Values of ${on.text} cannot be compared.`);
  if (!aggregates.every(holdsAggregate))
    fail("AGGREGATE_FUNCTION_REQUIRED_FOR_PIVOT", "Each expression of PIVOT must hold an aggregate.");
  const pivotValue = (given: Node): Value => {
    const expr = resolve(given);
    if (!isConstant(expr)) fail("NON_LITERAL_PIVOT_VALUES", `The value ${expr.text} of PIVOT is no constant.`);
    if (!canCast(expr.type, on.type, castModeOf(env.settings)))
      fail("PIVOT_VALUE_DATA_TYPE_MISMATCH", `The value ${expr.text} is not of the type ${T.typeSql(on.type)}.`);
    return site.constant(site.cast(expr, on.type));
  };
  const values = node.values?.map(pivotValue) ?? distinctValues(node, on, env);
  const names = values.flatMap((value, index) => {
    const given = node.values?.[index];
    const label = given?.kind === "alias" ? given.names[0] : textOf(value, on.type, env.settings.timeZone);
    return aggregateNodes.map((own, number) => {
      const suffix = own.kind === "alias" ? own.names[0] : aggregates[number]?.text;
      return aggregates.length === 1 ? `${label}` : `${label}_${suffix}`;
    });
  });
  const used = columnsIn([on, ...aggregates]);
  const keys =
    node.keys ??
    visibleColumns(input).flatMap(({ name, column }) =>
      used.has(column.id) ? [] : aliasNode(resolvedNode(column), name),
    );
  // Where Spark pivots in two steps, a cell without rows is NULL even for a count.
  const hasNullCells = aggregates.every(({ type }) => T.isNumeric(type) || type.kind === "boolean");
  const pivot = { keys, on, values, aggregates, names, hasNullCells };
  const { plan, columns } = (values.length > MAX_FILTERED_VALUES ? pivotByLists : pivotByFilters)(pivot, input, env);
  return { plan, columns };
}
