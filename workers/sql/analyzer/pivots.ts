import { fail } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import { columnsIn, contains, type Expr, isAggregate, isConstant, literal, rewrite } from "../plans/expr.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { Node, Pivot, Relation, Unpivot } from "../syntax/ast.ts";
import { aliasNode, ascending, nameNode, rowCountNode, selectFrom } from "../syntax/nodes.ts";
import { canCast, commonType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { castModeOf } from "../values/cast.ts";
import { textOf } from "../values/value-text.ts";
import { ownName } from "./calls.ts";
import { expandEachNumber } from "./input-columns.ts";
import { generatedColumns, Layers } from "./layers.ts";
import { type Environment, named, type Resolved, scopeOf, visible } from "./scope.ts";
import { resolveSelect } from "./select.ts";

const resolved = (expr: Expr): Node => ({ kind: "resolved", expr });

/** The query for the first distinct values of a pivot that lists none. */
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

export function resolvePivot(node: Pivot, input: Resolved, env: Environment): Resolved {
  const site = siteOf("PIVOT", env);
  const resolve = (part: Node): Expr => env.analysis.resolve.expression(part, scopeOf(input, env));
  const on = resolve(node.on);
  const aggregateNodes = expandEachNumber(node.aggregates, input, env);
  const aggregates = aggregateNodes.map(resolve);
  if (!T.isOrderable(on.type)) fail("INCOMPARABLE_PIVOT_COLUMN", `Values of ${on.text} cannot be compared.`);
  if (!aggregates.every((expr) => contains(expr, isAggregate)))
    fail("AGGREGATE_FUNCTION_REQUIRED_FOR_PIVOT", "Each expression of PIVOT must hold an aggregate.");
  const pivotValue = (given: Node): Value => {
    const expr = resolve(given);
    if (!isConstant(expr)) fail("NON_LITERAL_PIVOT_VALUES", `The value ${expr.text} of PIVOT is no constant.`);
    if (!canCast(expr.type, on.type, castModeOf(env.settings)))
      fail("PIVOT_VALUE_DATA_TYPE_MISMATCH", `The value ${expr.text} is not of the type ${T.typeSql(on.type)}.`);
    return site.constant(site.cast(expr, on.type));
  };
  // Where Spark pivots in two steps, a cell without rows is NULL even for a count.
  const hasNullCells = aggregates.every(({ type }) => T.isNumeric(type) || type.kind === "boolean");
  const cells = (node.values?.map(pivotValue) ?? distinctValues(node, on, env)).flatMap((value, place) => {
    const given = node.values?.[place];
    const label = given?.kind === "alias" ? given.names[0] : textOf(value, on.type, env.settings.timeZone);
    const filter = site.call("<=>", on, literal(value, on.type));
    const hasRows = site.call(
      ">",
      { kind: "reduction", name: "count", args: [literal(1, T.INT)], filter, type: T.BIGINT, text: "" },
      literal(0n, T.BIGINT),
    );
    return aggregates.map((expr, number) => {
      const filtered = rewrite(expr, (part) =>
        isAggregate(part)
          ? { ...part, filter: part.filter ? site.call("and", filter, part.filter) : filter }
          : undefined,
      );
      const own = aggregateNodes[number] as Node;
      const name = aggregates.length === 1 ? `${label}` : `${label}_${own.kind === "alias" ? own.names[0] : expr.text}`;
      return aliasNode(resolved(hasNullCells ? site.call("when", hasRows, filtered) : filtered), name);
    });
  });
  const used = [on, ...aggregates].reduce((found, expr) => columnsIn(expr, found), new Set<number>());
  const keys =
    node.keys ??
    visible(input).flatMap(({ name, column }) => (used.has(column.id) ? [] : aliasNode(resolved(column), name)));
  const { plan, columns } = resolveSelect(
    { ...selectFrom(node.input, [...keys, ...cells]), groupBy: { keys } },
    input,
    env,
  );
  return { plan, columns };
}

export function resolveUnpivot(node: Unpivot, input: Resolved, env: Environment): Resolved {
  const site = siteOf("UNPIVOT", env);
  const base = node.kept ? resolveSelect(selectFrom(node.input, node.kept), input, env) : input;
  const resolve = (part: Node): Expr => env.analysis.resolve.expression(part, scopeOf(input, env));
  const groups =
    node.groups?.map(({ columns, label }) => ({
      values: columns.map(resolve),
      label: label ?? columns.map((one) => ownName(one) ?? resolve(one).text).join("_"),
    })) ??
    visible(input).flatMap(({ name, column, identity }) =>
      base.columns.some((one) => one.identity === identity) ? [] : { values: [column], label: name },
    );
  if (groups.length === 0) fail("UNPIVOT_REQUIRES_VALUE_COLUMNS", "There is no column to unpivot.");
  if (groups.some(({ values }) => values.length !== node.valueColumns.length))
    fail("UNPIVOT_VALUE_SIZE_MISMATCH", `Each group of UNPIVOT needs ${node.valueColumns.length} columns.`);
  const types = node.valueColumns.map(
    (_, place) =>
      commonType(
        groups.map(({ values }) => (values[place] as Expr).type),
        { ansi: env.settings.ansi, promotesStrings: false },
      ) ?? fail("UNPIVOT_VALUE_DATA_TYPE_MISMATCH", "The columns to unpivot have no common type."),
  );
  const rows = groups.map(({ label, values }) =>
    site.call(
      "named_struct",
      ...[
        literal(label, T.STRING),
        ...values.map((value, place) => site.cast(value, types[place] as T.DataType)),
      ].flatMap((part, place) => [literal(`f${place}`, T.STRING), part]),
    ),
  );
  const generated = { list: site.call("array", ...rows) };
  const outputs = generatedColumns(generated, [node.nameColumn, ...node.valueColumns], env);
  const layers = new Layers(base.plan, env);
  layers.unnest(generated, outputs);
  const tests = outputs.slice(1).map((column) => site.call("isnotnull", column));
  const plan: LogicalPlan = node.includesNulls
    ? layers.plan
    : { kind: "filter", input: layers.plan, condition: tests.reduce((a, b) => site.call("or", a, b)) };
  const used = groups
    .flatMap(({ values }) => values)
    .reduce((found, expr) => columnsIn(expr, found), new Set<number>());
  return {
    plan,
    columns: [
      ...visible(base).filter(({ column }) => node.kept || !used.has(column.id)),
      ...outputs.map((column) => named(column)),
    ],
  };
}
