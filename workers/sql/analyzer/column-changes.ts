/** The DataFrame operations that add, replace, rename or drop columns. */

import { attempt, fail, quoted } from "../common/errors.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { Node, RelationOf } from "../syntax/ast.ts";
import { aliasNode, callNode, describedAliasNode, stringNode } from "../syntax/nodes.ts";
import { chooseColumns, hasColumn, referenceTo } from "./input-columns.ts";
import { columnsNamed, findColumn } from "./names.ts";
import type { Environment, NamedColumn, ResolvedRelation } from "./scope.ts";
import { metadataColumnsOf, visibleColumns } from "./scope.ts";
import { selectItems } from "./select.ts";

/**
 * Gives the input's rows other visible columns. A filter or a sort above can still reach the columns that were removed.
 */
const withVisibleColumns = (
  input: ResolvedRelation,
  plan: LogicalPlan,
  columns: readonly NamedColumn[],
): ResolvedRelation => ({
  plan,
  columns,
  below: { input, grouping: undefined, aliases: [] },
});

/**
 * Replaces some of the input's columns where they stand, and appends `added`. Only the new items are resolved, so that
 * a step of a long chain costs little however many columns it passes on.
 */
export function replaceColumns(
  replacements: ReadonlyMap<NamedColumn, Node>,
  input: ResolvedRelation,
  env: Environment,
  added: readonly Node[] = [],
): ResolvedRelation {
  const old = visibleColumns(input);
  const replaced = replacements.size > 0 ? old.filter((column) => replacements.has(column)) : [];
  const computed = selectItems([...replaced.map((column) => replacements.get(column) as Node), ...added], input, env);
  // An aggregate among the items makes this a SELECT of one group. All columns are resolved then, so that the others
  // fail.
  if (computed.below?.grouping)
    return selectItems([...old.map((column) => replacements.get(column) ?? referenceTo(column)), ...added], input, env);

  const results = new Map(replaced.map((column, index) => [column, computed.columns[index] as NamedColumn]));
  const passed = replaced.length > 0 ? old.map((column) => results.get(column) ?? column) : old;
  // The SELECT has the added columns, and after them the input's metadata columns.
  const columns = passed.concat(computed.columns.slice(replaced.length));
  const hidesNothing =
    replaced.length === 0 &&
    old.length + metadataColumnsOf(computed).length === input.columns.length &&
    !input.below?.grouping;
  return hidesNothing
    ? { plan: computed.plan, columns, below: input.below }
    : withVisibleColumns(input, computed.plan, columns);
}

export function resolveWithColumns(
  node: RelationOf<"withColumns">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const replacements = new Map<NamedColumn, Node>();
  const added = new Map<string, Node>();
  for (const [name, value] of node.columns) {
    if (value.kind === "ifColumnExists" && !value.otherwise && !hasColumn(input, value.name, env)) continue;
    const existing = visibleColumns({ columns: columnsNamed(input.columns, name, env) });
    if (node.refusesExisting && (existing.length > 0 || added.has(name)))
      fail(
        "COLUMN_ALREADY_EXISTS",
        `There is a column ${quoted(name)} already. Drop it, or choose another name for the output.`,
      );
    for (const column of existing) replacements.set(column, aliasNode(value, name));
    if (existing.length === 0) added.set(name, aliasNode(value, name));
  }
  return replaceColumns(replacements, input, env, [...added.values()]);
}

/** Renames columns. As in Spark, a name that no column has is ignored. */
export function resolveRenameColumns(
  { names }: RelationOf<"renameColumns">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const renamed = names.flatMap(([old, name]) =>
    columnsNamed(input.columns, old, env).map((column) => [column, aliasNode(referenceTo(column), name)] as const),
  );
  return replaceColumns(new Map(renamed), input, env);
}

/** Drops columns. As in Spark, a name that no column has is ignored, and so is an expression that is not a column. */
export function dropColumns(
  columns: readonly (string | Node)[],
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const columnsMatching = (given: string | Node): readonly NamedColumn[] => {
    if (typeof given === "string") return columnsNamed(input.columns, given, env);
    const [column, fields] = (given.kind === "name" && attempt(() => findColumn(input.columns, given, env))) || [];
    return column && fields?.length === 0 ? [column] : [];
  };
  const unwanted = new Set(columns.flatMap(columnsMatching));
  const remaining = visibleColumns(input)
    .filter((column) => !unwanted.has(column))
    .concat(metadataColumnsOf(input));
  return withVisibleColumns(input, input.plan, remaining);
}

/**
 * Wraps the column in `$with_watermark`, which changes no value, but marks it as the event time for a stream's planner.
 */
export function resolveWatermark(
  { column: name, delay }: RelationOf<"watermark">,
  input: ResolvedRelation,
  env: Environment,
): ResolvedRelation {
  const marked = chooseColumns(input, [name], env).map((column) => {
    const call = callNode("$with_watermark", referenceTo(column), stringNode(delay));
    return [column, describedAliasNode(call, column.name, column.column.metadata)] as const;
  });
  return replaceColumns(new Map(marked), input, env);
}
