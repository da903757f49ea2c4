/** Calls of aggregate and window functions. */

import { fail, quoted } from "../common/errors.ts";
import { bind, callFunction, siteOf } from "../functions/binding.ts";
import type { Aggregate, Reducer } from "../functions/core/definition.ts";
import { declaredNullable } from "../functions/core/nullability.ts";
import { type Expr, type Reduction, type SortKey, withText } from "../plans/expr.ts";
import { holdsAggregate, holdsOuter, holdsReduction, holdsWindow, isVolatile } from "../plans/expr-traits.ts";
import { contains, rewrite } from "../plans/expr-walk.ts";
import { mayFail } from "../plans/failures.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import type { CallNode } from "../syntax/ast.ts";
import { bindOuter } from "./names.ts";
import type { Scope } from "./scope.ts";
import { resolveOrders, resolveWindow, sortKeyText } from "./windows.ts";

export function refuseClause(name: string, clause: string): never {
  return fail(
    "INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX",
    `The function ${quoted(name)} does not take ${clause}.`,
  );
}

function checkClauses(node: CallNode, { withinGroup, window, mayIgnoreNulls }: Aggregate, name: string): void {
  const needsWindow = window !== undefined && window !== "whole";
  if (node.withinGroup && !withinGroup)
    name === "mode"
      ? fail("INVALID_WITHIN_GROUP_EXPRESSION", "With WITHIN GROUP, mode takes no argument.")
      : refuseClause(name, "WITHIN GROUP");
  if (withinGroup === "required" && (!node.withinGroup || node.isDistinct))
    fail("INVALID_WITHIN_GROUP_EXPRESSION", `${name} needs WITHIN GROUP, and takes no DISTINCT.`);
  if (node.ignoresNulls && !mayIgnoreNulls) refuseClause(name, "IGNORE NULLS");
  if (needsWindow && (node.isDistinct || node.filter)) refuseClause(name, "DISTINCT or FILTER");
  if (needsWindow && !node.over) fail("WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE", `${name} needs an OVER clause.`);
  if (node.over && node.isDistinct)
    fail("DISTINCT_WINDOW_FUNCTION_UNSUPPORTED", "A window function cannot have DISTINCT.");
}

function resolveFilter(node: CallNode, scope: Scope): Expr | undefined {
  const filter = node.filter && scope.env.analysis.resolve.expression(node.filter, scope);
  if (filter && (filter.type.kind !== "boolean" || isVolatile(filter) || holdsReduction(filter))) {
    fail("INVALID_AGGREGATE_FILTER", "FILTER needs a deterministic BOOLEAN without aggregates.");
  }
  return filter;
}

/**
 * An aggregate that uses only the outer query's columns belongs to that query, so it becomes an outer reference here.
 */
function bindOuterAggregate(reduction: Reduction, { env }: Scope): Expr {
  const { outer } = env;
  if (!outer || !holdsOuter(reduction)) return reduction;
  if (!outer.scope.inAggregate || contains(reduction, ({ kind }) => kind === "column")) {
    fail(
      "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.CORRELATED_REFERENCE",
      "An aggregate may use the outer query's columns only in a subquery of its HAVING, and then only those.",
    );
  }
  return bindOuter(
    rewrite(reduction, (part) => outer.bindings.find(({ id }) => part.kind === "outer" && id === part.id)?.expr),
    outer,
    env,
  );
}

export function resolveAggregate(
  node: CallNode,
  name: string,
  overloads: readonly Aggregate[],
  resolveArguments: (scope: Scope) => readonly Expr[],
  outside: Scope,
): Expr {
  const scope = (!node.over && outside.inAggregate) || outside;
  const site = siteOf(name, { ...scope.env, at: node.at });
  const bound = bind(overloads, resolveArguments(scope), site, node.isDistinct ? "DISTINCT " : "");
  const definition = bound.definition as Aggregate;
  checkClauses(node, definition, name);
  const filter = resolveFilter(node, scope);
  const withinGroup = node.withinGroup && resolveOrders(node.withinGroup, scope);
  const inputs = [...bound.args, ...(withinGroup ?? []).map(({ by }) => by)];
  if (!node.over && inputs.some(holdsAggregate))
    fail("NESTED_AGGREGATE_FUNCTION", "An aggregate cannot be the argument of another. Use a subquery.");
  if (!node.over && inputs.some(holdsWindow))
    fail("UNSUPPORTED_EXPR_FOR_WINDOW", "A window function cannot be the argument of an aggregate. Use a subquery.");
  if (node.isDistinct && withinGroup?.some(({ by }) => fingerprint(by) !== fingerprint(bound.args[0] as Expr))) {
    fail(
      "INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT",
      "With DISTINCT, WITHIN GROUP must order by the argument.",
    );
  }
  const [over, overText = ""] = node.over
    ? resolveWindow(
        node.over,
        withinGroup || (name === "mode" && node.args.length === 0) ? "whole" : definition.window,
        name,
        scope,
      )
    : [];
  const andFilters = (a: Expr | undefined, b: Expr | undefined): Expr | undefined =>
    a && b ? callFunction("and", [a, b], scope.env) : (a ?? b);
  // DuckDB computes the arguments for every row, and applies the FILTER afterwards.
  const guardWithFilter = (arg: Expr): Expr =>
    filter && mayFail(arg) && !isVolatile(filter) ? withText(site.call("when", filter, arg), arg.text) : arg;
  const reducer: Reducer = {
    ...site,
    withinGroup,
    ignoresNulls: node.ignoresNulls === true,
    isDistinct: node.isDistinct === true,
    reduce: (primitive, args, type, more = {}) => {
      const clauses = {
        ...more,
        orderBy: more.orderBy?.map((key) => ({ ...key, by: guardWithFilter(key.by) })),
        filter: andFilters(filter, more.filter),
        isDistinct: node.isDistinct || more.isDistinct,
        over,
      };
      const reduction: Reduction = {
        kind: "reduction",
        name: primitive,
        args: args.map(guardWithFilter),
        type,
        text: bound.text,
        ...clauses,
      };
      return over ? reduction : bindOuterAggregate(reduction, scope);
    },
  };
  const keyText = (key: SortKey): string => {
    if (definition.withinGroup === "optional") return sortKeyText(key);
    return key.by.text + (key.isDescending === (name !== "mode") ? " DESC" : "");
  };
  const orderText = withinGroup?.map(keyText).join(", ");
  const suffix = `${orderText ? ` WITHIN GROUP (ORDER BY ${orderText})` : ""}${filter ? ` FILTER (WHERE ${filter.text})` : ""}`;
  const offset =
    definition.window === "offset" &&
    `${name === "lag" ? "-" : ""}${bound.args[1]?.text} FOLLOWING`.replace(/^--|^-(?=0 )/, "");
  const frameText = offset
    ? overText.replace(
        /RANGE BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW\)$/,
        () => `ROWS BETWEEN ${offset} AND ${offset})`,
      )
    : overText;
  return {
    ...definition.reduce(bound.args, reducer),
    nullable: declaredNullable(definition, bound.args, site) ?? true,
    text: bound.text + (name === "nth_value" && node.ignoresNulls ? " ignore nulls" : "") + suffix + frameText,
  };
}
