/** How a DataFrame operation finds the columns of its input by their names. */

import { fail, quoted } from "../common/errors.ts";
import { withText } from "../plans/expr.ts";
import type { Node } from "../syntax/ast.ts";
import { callNode } from "../syntax/nodes.ts";
import { isNumeric } from "../types/data-type.ts";
import { columnsNamed } from "./names.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";
import { visibleColumns } from "./scope.ts";

export const hasColumn = ({ columns }: Pick<ResolvedRelation, "columns">, name: string, env: Environment): boolean =>
  visibleColumns({ columns: columnsNamed(columns, name, env) }).length > 0;

/** Builds a node that refers to exactly this column, even if another has the same name. */
export const referenceTo = ({ column, name }: NamedColumn): Node => ({
  kind: "resolved",
  expr: withText(column, name),
});

/**
 * Returns the columns with these names, or all columns if `names` is undefined. A name that no column has is an error.
 */
export function chooseColumns(
  input: ResolvedRelation,
  names: readonly string[] | undefined,
  env: Environment,
): NamedColumn[] {
  if (!names) return visibleColumns(input);
  return names.flatMap((name) => {
    const found = visibleColumns({ columns: columnsNamed(input.columns, name, env) });
    if (found.length > 0) return found;
    const known = visibleColumns(input)
      .slice(0, 20)
      .map((column) => quoted(column.name));
    return fail(
      "UNRESOLVED_COLUMN.WITH_SUGGESTION",
      `There is no column ${quoted(name)}. There are ${known.join(", ")}.`,
    );
  });
}

/** Expands each `eachNumber` node, which methods such as `groupBy(...).sum()` make, into one call for each column. */
export function expandEachNumber(nodes: readonly Node[], input: ResolvedRelation, env: Environment): Node[] {
  return nodes.flatMap((node) => {
    if (node.kind !== "eachNumber") return node;
    const columns =
      node.columns.length > 0
        ? chooseColumns(input, node.columns, env)
        : visibleColumns(input).filter(({ column }) => isNumeric(column.type));
    return columns.map((column) => callNode(node.name, referenceTo(column)));
  });
}
