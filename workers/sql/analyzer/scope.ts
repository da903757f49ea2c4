/** The scopes in which the analyzer looks up names. */

import { fail, quoted } from "../common/errors.ts";
import type { Context } from "../functions/binding.ts";
import type { Binding, Column, Expr, Variable } from "../plans/expr.ts";
import type { LogicalPlan } from "../plans/plan.ts";
import type { Arguments, Node, Select, TemporaryView } from "../syntax/ast.ts";
import type { Analysis } from "./analysis.ts";
import type { CacheKey } from "./context.ts";

export interface NamedColumn {
  readonly name: string;
  readonly qualifier: readonly string[];
  readonly column: Column;
  /**
   * The identity is unchanged while a column is passed on without an alias, so that two copies of it are not ambiguous.
   */
  readonly identity: number;
  /**
   * A hidden column is left out of `*`. The hidden keys of a USING join can be reached only with their table's name.
   */
  readonly isHidden?: boolean;
  /** Marks a hidden column as one of a table's metadata columns, which an unqualified name can reach too. */
  readonly isMetadata?: boolean;
  /** Set on a metadata column whose table has been replaced by this cache, which does not hold the column. */
  readonly missingFromCache?: CacheKey;
}

/** Rewrites an expression on the rows before an aggregation into one on the rows after it. */
export interface Lifting {
  lift(expr: Expr, code?: string): Expr;
  isKey(expr: Expr): boolean;
}

/** A relation after analysis. Its plan may also have columns that no name refers to. */
export interface ResolvedRelation {
  readonly plan: LogicalPlan;
  readonly columns: readonly NamedColumn[];
  /** Set after a SELECT. It has what HAVING, ORDER BY and a DataFrame's filter can still refer to. */
  readonly below?:
    | {
        readonly input: ResolvedRelation;
        readonly grouping: Lifting | undefined;
        readonly aliases: readonly SelectAlias[];
      }
    | undefined;
}

export interface SelectAlias {
  readonly name: string;
  readonly expr: Expr;
}

/** The query around a subquery. */
export interface OuterQuery {
  readonly scope: Scope;
  readonly bindings: Binding[];
  /** The names that the subquery has looked up here, in order. */
  readonly uses: string[];
}

export interface Environment extends Context {
  readonly analysis: Analysis;
  readonly ctes: ReadonlyMap<string, () => ResolvedRelation>;
  readonly views: ReadonlyMap<string, TemporaryView>;
  /**
   * A stored view outlives the session's temporary views and functions. They are `refused` while such a view is
   * created, and `hidden` when it is used.
   */
  readonly temporaryObjects: "visible" | "refused" | "hidden";
  readonly args: Arguments | undefined;
  readonly outer: OuterQuery | undefined;
  /** The views that are being expanded. */
  readonly inViews: readonly string[];
  readonly depth: number;
  /** Nothing may be moved out of the step of a recursive query, which runs once for each round. */
  readonly isInRecursiveStep?: boolean;
}

export interface Scope {
  readonly env: Environment;
  readonly columns: readonly NamedColumn[];
  /**
   * The aliases are searched after the columns. They are the earlier items of the SELECT list, or all items for GROUP
   * BY.
   */
  readonly aliases?: readonly SelectAlias[] | undefined;
  readonly variables?: readonly { readonly name: string; readonly variable: Variable }[] | undefined;
  readonly windows?: Select["windows"];
  /** The scope of an aggregate's arguments, if that differs from this one. */
  readonly inAggregate?: Scope | undefined;
  /** This hook sees each node first. If it returns an expression, that replaces the usual resolution. */
  readonly intercept?: ((node: Node) => Expr | undefined) | undefined;
}

/**
 * Applies `env.temporaryObjects` to `found`, the temporary view or function that has this name in the session, if any.
 */
export function checkTemporaryObject<T>(
  found: T | undefined,
  kind: string,
  name: string,
  env: Environment,
): T | undefined {
  if (found && env.temporaryObjects === "refused")
    fail("INVALID_TEMP_OBJ_REFERENCE", `A view that is stored cannot use the temporary ${kind} ${quoted(name)}.`);
  return env.temporaryObjects === "visible" ? found : undefined;
}

export const scopeOf = ({ columns }: Pick<ResolvedRelation, "columns">, env: Environment): Scope => ({ env, columns });
export const visibleColumns = ({ columns }: Pick<ResolvedRelation, "columns">): NamedColumn[] =>
  columns.filter(({ isHidden }) => !isHidden);
export const metadataColumnsOf = ({ columns }: Pick<ResolvedRelation, "columns">): NamedColumn[] =>
  columns.filter(({ isMetadata }) => isMetadata);
export const namedColumn = (column: Column, name: string = column.text): NamedColumn => ({
  name,
  qualifier: [],
  column,
  identity: column.id,
});
export const fromPlan = (plan: LogicalPlan & { readonly output: readonly Column[] }): ResolvedRelation => ({
  plan,
  columns: plan.output.map((column) => namedColumn(column)),
});
