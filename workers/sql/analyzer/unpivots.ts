import { fail } from "../common/errors.ts";
import { siteOf } from "../functions/binding.ts";
import type { Expr } from "../plans/expr.ts";
import { literal } from "../plans/expr.ts";
import { columnsIn } from "../plans/expr-walk.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { Node, Unpivot } from "../syntax/ast.ts";
import { selectFrom } from "../syntax/nodes.ts";
import { commonType } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { ownName } from "./calls.ts";
import { generatedColumns, ProjectionLayers } from "./layers.ts";
import type { Environment, ResolvedRelation } from "./scope.ts";
import { namedColumn, scopeOf, visibleColumns } from "./scope.ts";
import { resolveSelect } from "./select.ts";

export function resolveUnpivot(node: Unpivot, input: ResolvedRelation, env: Environment): ResolvedRelation {
  const site = siteOf("UNPIVOT", env);
  const base = node.kept ? resolveSelect(selectFrom(node.input, node.kept), input, env) : input;
  const resolve = (part: Node): Expr => env.analysis.resolve.expression(part, scopeOf(input, env));
  const groups =
    node.groups?.map(({ columns, label }) => ({
      values: columns.map(resolve),
      label: label ?? columns.map((one) => ownName(one) ?? resolve(one).text).join("_"),
    })) ??
    visibleColumns(input).flatMap(({ name, column, identity }) =>
      base.columns.some((one) => one.identity === identity) ? [] : { values: [column], label: name },
    );
  if (groups.length === 0) fail("UNPIVOT_REQUIRES_VALUE_COLUMNS", "There is no column to unpivot.");
  if (groups.some(({ values }) => values.length !== node.valueColumns.length))
    fail("UNPIVOT_VALUE_SIZE_MISMATCH", `Each group of UNPIVOT needs ${node.valueColumns.length} columns.`);
  const types = node.valueColumns.map(
    (_, index) =>
      commonType(
        groups.map(({ values }) => (values[index] as Expr).type),
        { ansi: env.settings.ansi, promotesStrings: false },
      ) ?? fail("UNPIVOT_VALUE_DATA_TYPE_MISMATCH", "The columns to unpivot have no common type."),
  );
  const rows = groups.map(({ label, values }) =>
    site.call(
      "named_struct",
      ...[
        literal(label, T.STRING),
        ...values.map((value, index) => ({ ...site.cast(value, types[index] as T.DataType), metadata: undefined })),
      ].flatMap((part, index) => [literal(`f${index}`, T.STRING), part]),
    ),
  );
  const generated = { list: site.call("array", ...rows) };
  const outputs = generatedColumns(generated, [node.nameColumn, ...node.valueColumns], env);
  const layers = new ProjectionLayers(base.plan, env);
  layers.unnest(generated, outputs);
  const tests = outputs.slice(1).map((column) => site.call("isnotnull", column));
  const plan: LogicalPlan = node.includesNulls
    ? layers.plan
    : { kind: "filter", input: layers.plan, condition: tests.reduce((a, b) => site.call("or", a, b)) };
  const used = columnsIn(groups.flatMap(({ values }) => values));
  return {
    plan,
    columns: [
      ...visibleColumns(base).filter(({ column }) => node.kept || !used.has(column.id)),
      ...outputs.map((column) => namedColumn(column)),
    ],
  };
}
