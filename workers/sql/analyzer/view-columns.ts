/**
 * A view keeps the columns that it was made with. Each time it is used, they are looked up again in its query's output.
 */
import { fail, quoted } from "../common/errors.ts";
import { foldCase } from "../common/settings.ts";
import { callFunction, castTo } from "../functions/binding.ts";
import { type Column, type Expr, literal } from "../plans/expr.ts";
import { project } from "../plans/plan.ts";
import type { Relation } from "../syntax/ast.ts";
import { canUpCast } from "../types/coercion.ts";
import * as T from "../types/data-type.ts";
import { type Environment, namedColumn, type ResolvedRelation, visibleColumns } from "./scope.ts";

export interface ViewDefinition {
  readonly name: string;
  readonly query: Relation;
  readonly schema: T.StructType;
  /** What the query called its columns when the view was made. Release 0.1.0 did not record that. */
  readonly queryColumns: readonly string[] | undefined;
  readonly isTemporary: boolean;
}

/** Whether the query's text alone fixes the number and the order of its columns. */
function hasFixedColumns(query: Relation): boolean {
  switch (query.kind) {
    case "values":
      return true;
    case "select":
      return query.items.every(
        (item) => item.kind !== "star" || (item.qualifier.length === 0 && hasFixedColumns(query.input)),
      );
    case "setOperation":
      return query.inputs.slice(0, query.byName ? undefined : 1).every(hasFixedColumns);
    case "alias":
    case "with":
    case "filter":
    case "distinct":
    case "sort":
    case "limit":
    case "distribute":
      return hasFixedColumns(query.input);
    default:
      return false;
  }
}

const failSchemaChange = ({ name }: ViewDefinition, how: string): never =>
  fail(
    "INCOMPATIBLE_VIEW_SCHEMA_CHANGE",
    `What the view ${quoted(name)} reads has changed: ${how}. Make it again with CREATE OR REPLACE.`,
  );

/**
 * Finds each wanted column by name. As in Spark, columns with the same name are matched in order, so their number must
 * not have changed.
 */
function ordinalsByName(view: ViewDefinition, wanted: readonly string[], queryNames: readonly string[]): number[] {
  const ordinalsNamed = (names: readonly string[], name: string): number[] =>
    names.flatMap((other, index) => (other === name ? index : []));
  return wanted.map((name, index) => {
    const [before, now] = [ordinalsNamed(wanted, name), ordinalsNamed(queryNames, name)];
    if (before.length !== now.length)
      failSchemaChange(view, `its query gives ${now.length} columns named ${quoted(name)}, and gave ${before.length}`);
    return now[before.indexOf(index)] as number;
  });
}

/**
 * Finds the columns of a view that has no `queryColumns`. The view's names are its query's, unless it was made with a
 * column list, and its record does not say whether it was.
 */
function guessOrdinals(view: ViewDefinition, viewNames: string[], queryNames: string[], types: T.DataType[]): number[] {
  const inOrder = [...viewNames.keys()];
  const fits = (ordinals: readonly number[]): boolean =>
    view.schema.fields.every(({ type }, viewIndex) =>
      T.sameType(type, types[ordinals[viewIndex] as number] as T.DataType),
    );
  const isSameCount = viewNames.length === queryNames.length;
  if (viewNames.every((name) => queryNames.filter((other) => other === name).length === 1)) {
    const byName = viewNames.map((name) => queryNames.indexOf(name));
    // If the types fit by position but not by name, a column list must have given the query's names to other columns.
    return isSameCount && fits(inOrder) && !fits(byName) ? inOrder : byName;
  }
  const hasMoved = viewNames.some((name, index) => queryNames.includes(name) && queryNames[index] !== name);
  return isSameCount && !hasMoved ? inOrder : failSchemaChange(view, `its query now gives ${queryNames.join(", ")}`);
}

/**
 * Casts a query's column to the view's type. As in Spark, a temporary view allows only a cast that loses nothing, and a
 * stored view fails on a value that does not fit.
 */
function castToViewType(view: ViewDefinition, column: Column, { name, type }: T.Field, env: Environment): Expr {
  if (T.sameType(column.type, type)) return column;
  const what = `The column ${quoted(name)} of the view ${quoted(view.name)} is ${T.typeSql(type)}`;
  if (view.isTemporary && !canUpCast(column.type, type))
    fail("CANNOT_UP_CAST_DATATYPE", `${what}, but its query now gives ${T.typeSql(column.type)}. Make the view again.`);
  if (env.settings.ansi || canUpCast(column.type, type)) return castTo(column, type, env);
  const texts = ["CAST_INVALID_INPUT", `${what}, which a value of its query does not fit.`];
  const failure = callFunction(
    "$fail",
    texts.map((text) => literal(text, T.STRING)),
    env,
  );
  const unfit = callFunction("when", [callFunction("isnotnull", [column], env), failure], env);
  return callFunction("coalesce", [castTo(column, type, env, true), unfit], env);
}

export function withViewColumns(view: ViewDefinition, query: ResolvedRelation, env: Environment): ResolvedRelation {
  const { fields } = view.schema;
  const fold = (name: string): string => foldCase(env.settings, name);
  const given = visibleColumns(query);
  const [viewNames, queryNames] = [fields, given].map((list) => list.map(({ name }) => fold(name))) as [
    string[],
    string[],
  ];
  const findOrdinals = (): number[] => {
    // Matching by position is safer where it is possible, since the name of an expression without an alias may change.
    if (viewNames.length === queryNames.length && hasFixedColumns(view.query)) return [...viewNames.keys()];
    if (view.queryColumns) return ordinalsByName(view, view.queryColumns.map(fold), queryNames);
    return guessOrdinals(
      view,
      viewNames,
      queryNames,
      given.map(({ column }) => column.type),
    );
  };
  const columns = findOrdinals().map((index, viewIndex) => {
    const field = fields[viewIndex] as T.Field;
    const expr = castToViewType(view, given[index]?.column as Column, field, env);
    const metadata = field.metadata ?? expr.metadata;
    return { column: env.analysis.columnLike(field.name, { ...expr, metadata }), expr };
  });
  return { plan: project(query.plan, columns), columns: columns.map(({ column }) => namedColumn(column)) };
}
