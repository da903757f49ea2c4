/**
 * Resolves `describe` and `summary`, which have a row for each statistic and a column for each numeric or string
 * column.
 */

import { fail } from "../common/errors.ts";
import type { Node, RelationOf } from "../syntax/ast.ts";
import { aliasNode, callNode, intNode, ONE_ROW, selectFrom, stringNode } from "../syntax/nodes.ts";
import { DOUBLE, isNumeric, STRING } from "../types/data-type.ts";
import { chooseColumns, referenceTo } from "./input-columns.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";
import { resolveSelect } from "./select.ts";

function statisticOf(name: string, named: NamedColumn): Node {
  const column = referenceTo(named);
  if (["count", "min", "max"].includes(name)) return callNode(name, column);
  const number: Node = isNumeric(named.column.type)
    ? column
    : { kind: "cast", operand: column, type: DOUBLE, isTry: true };
  if (name === "mean" || name === "stddev") return callNode(name, number);
  if (!/^\d+(\.\d+)?%$/.test(name))
    fail(
      "INVALID_ARGUMENT",
      `"${name}" is no statistic. There are count, mean, stddev, min, max, and percentiles such as 25%.`,
    );
  return callNode("percentile_approx", number, { kind: "literal", type: DOUBLE, value: Number.parseFloat(name) / 100 });
}

export function resolveSummary(
  { subset, statistics }: RelationOf<"summary">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const columns = chooseColumns(input, subset, env).filter(
    ({ column: { type } }) => isNumeric(type) || type.kind === "string",
  );
  const cells = statistics.flatMap((name) => [
    stringNode(name),
    ...columns.map((column): Node => ({ kind: "cast", operand: statisticOf(name, column), type: STRING })),
  ]);
  const rows = aliasNode(
    callNode("stack", intNode(statistics.length), ...cells),
    "summary",
    ...columns.map(({ name }) => name),
  );
  return resolveSelect({ ...selectFrom(ONE_ROW, [rows]), groupBy: { keys: [] } }, input, env);
}
