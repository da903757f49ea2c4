/** The operations of `df.na`. In a column of floats, NaN counts as missing too. */

import { Decimal } from "../../engine/values/decimal.ts";
import type { Node, RelationOf } from "../syntax/ast.ts";
import { aliasNode, callNode, intNode, NULL_NODE } from "../syntax/nodes.ts";
import { isFloating, isNumeric } from "../types/data-type.ts";
import { replaceColumns } from "./column-changes.ts";
import { resolveFilter } from "./filter-sort-limit.ts";
import { chooseColumns, referenceTo } from "./input-columns.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";

function valueOrNull(named: NamedColumn): Node {
  const { type } = named.column;
  return isFloating(type)
    ? callNode("nanvl", referenceTo(named), { kind: "cast", operand: NULL_NODE, type })
    : referenceTo(named);
}

/** Whether a program's value is of the same kind as a column: both numbers, both strings or both booleans. */
function matchesColumnType(value: unknown, { column: { type } }: NamedColumn): boolean {
  const isNumber = typeof value === "number" || typeof value === "bigint" || value instanceof Decimal;
  return isNumber ? isNumeric(type) : typeof value === type.kind;
}

const castLike = (operand: Node, { column }: NamedColumn): Node => ({ kind: "cast", operand, type: column.type });

const fillColumn = (value: Node, column: NamedColumn): readonly [NamedColumn, Node] => [
  column,
  aliasNode(callNode("coalesce", valueOrNull(column), castLike(value, column)), column.name),
];

export function resolveDropMissing(
  { subset, least }: RelationOf<"dropMissing">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const marks = chooseColumns(input, subset, env).map((column) =>
    callNode("when", callNode("isnotnull", valueOrNull(column)), intNode(1)),
  );
  const presentCount = callNode("size", callNode("array_compact", callNode("array", ...marks)));
  return resolveFilter(callNode(">=", presentCount, intNode(least === "all" ? marks.length : least)), input, env);
}

export function resolveFillMissing(
  { subset, value }: RelationOf<"fillMissing">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const columns = chooseColumns(input, subset, env).filter((column) => matchesColumnType(value, column));
  return replaceColumns(
    new Map(columns.map((column) => fillColumn({ kind: "javaScript", value }, column))),
    input,
    env,
  );
}

export function resolveFillColumns(
  { values }: RelationOf<"fillColumns">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const filled = values.flatMap(([name, value]) =>
    chooseColumns(input, [name], env).map((column) => fillColumn(value, column)),
  );
  return replaceColumns(new Map(filled), input, env);
}

export function resolveReplaceValues(
  { subset, pairs }: RelationOf<"replaceValues">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const replacements = new Map<NamedColumn, Node>();
  for (const column of chooseColumns(input, subset, env)) {
    const reference = referenceTo(column);
    const branches = pairs
      .filter(([old]) => matchesColumnType(old, column))
      .flatMap(([old, value]) => [
        callNode("=", reference, { kind: "javaScript", value: old }),
        castLike(value, column),
      ]);
    if (branches.length > 0) replacements.set(column, aliasNode(callNode("when", ...branches, reference), column.name));
  }
  return replaceColumns(replacements, input, env);
}
