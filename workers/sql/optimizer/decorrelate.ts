/** Makes joins of subqueries, since a join can be cut into stages. One that has another shape stays a subquery. */

import { splitBy } from "../../../shared/lists.ts";
import { allOf, equalityOf, filtered, isCallOf, termsOf, testOf, usesOnly } from "../plans/conditions.ts";
import { type Column, type Expr, literal, type Subquery, TRUE } from "../plans/expr.ts";
import { holdsOuter, isPure, isVolatile } from "../plans/expr-traits.ts";
import { columnsIn, contains, rewriter, substitute } from "../plans/expr-walk.ts";
import {
  type Computed,
  extend,
  idsOf,
  joined,
  type LogicalPlan,
  mapExprs,
  mapInputs,
  narrowed,
  outputOf,
  type PlanOf,
  project,
} from "../plans/plan.ts";
import { hasVolatile, isClosed, isOrdered, subqueriesOf } from "../plans/traits.ts";
import { BIGINT, BOOLEAN, STRING } from "../types/data-type.ts";
import { type Builder, reductionOf } from "./builder.ts";
import { lifted, unbound } from "./correlation.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** A plan to join with, in which no row of the input has two matches, and the subquery's value after that left join. */
type Lookup = readonly [right: LogicalPlan, terms: readonly Expr[], value: Expr];

const FALSE = literal(false, BOOLEAN);
const isMovable = ({ plan, operands, bindings }: Subquery): boolean =>
  !hasVolatile(plan) && [...operands, ...bindings.map(({ expr }) => expr)].every(isPure);

/** Only whether a row is there matters. */
const withRepeats = (plan: LogicalPlan): LogicalPlan =>
  plan.kind === "distinct" ? plan.input : plan.kind === "project" ? mapInputs(plan, withRepeats) : plan;

/** For a term of a filter. NOT IN drops a row that is equal to one of the subquery's, or may be. */
function semiJoin(input: LogicalPlan, term: Expr): LogicalPlan | undefined {
  const isNegated = isCallOf(term, "not");
  const subquery = isNegated ? (term.args[0] as Expr) : term;
  if (subquery.kind !== "subquery" || subquery.form === "scalar" || !isMovable(subquery)) return undefined;
  const { plan, operands, bindings } = subquery;
  if (bindings.length === 0 && (isNegated || operands.length === 0)) return undefined;
  const found = lifted(bindings.length > 0 ? withRepeats(plan) : plan, bindings);
  const tests = operands.map((operand, place) => testOf("=", operand, outputOf(plan)[place] as Column));
  const matches = isNegated ? tests.map((test) => testOf("coalesce", test, TRUE)) : tests;
  return found && joined(isNegated ? "anti" : "semi", input, found.plan, allOf([...found.terms, ...matches]));
}

/** `value` is in terms of the aggregates, which are computed for each value of what the outer row is compared with. */
function grouped(
  input: LogicalPlan,
  columns: readonly Computed[],
  value: Expr,
  { bindings }: Subquery,
  builder: Builder,
): Lookup | undefined {
  const found = lifted(input, bindings);
  if (!found || columns.some(({ expr }) => holdsOuter(expr))) return undefined;
  const ids = idsOf(found.plan);
  const isOutside = (expr: Expr): boolean => columnsIn(expr).isDisjointFrom(ids);
  const [outside, inside] = splitBy(found.terms, isOutside);
  const equalities = inside.flatMap((term) => equalityOf(term, isOutside, (side) => usesOnly(side, ids)) ?? []);
  if (equalities.length < inside.length) return undefined;
  const keys = equalities.map(({ right }) => builder.computed(right));
  const tests = equalities.map(({ left, isNullSafe }, place) =>
    testOf(isNullSafe ? "<=>" : "=", left, (keys[place] as Computed).column),
  );
  // A row without a match has aggregated nothing, which is NULL for all but a count.
  const counts = columns.filter(({ expr }) => expr.kind === "reduction" && expr.name === "count");
  const orZero = new Map(
    counts.map(({ column }) => [column.id, builder.site.call("coalesce", column, literal(0n, BIGINT))]),
  );
  const right: LogicalPlan = {
    kind: "aggregate",
    input: extend(found.plan, keys),
    keys: keys.map(({ column }) => column),
    columns,
  };
  return [right, [...tests, ...outside], unbound(substitute(value, orZero), bindings)];
}

function correlated(subquery: Subquery, builder: Builder): Lookup | undefined {
  const { site } = builder;
  const count = builder.computed(reductionOf("count", [TRUE], BIGINT));
  const isMore = (than: bigint): Expr => testOf(">", count.column, literal(than, BIGINT));
  if (subquery.form === "exists") return grouped(withRepeats(subquery.plan), [count], isMore(0n), subquery, builder);
  const only = outputOf(subquery.plan)[0] as Column;
  let foot: LogicalPlan = subquery.plan;
  let value: Expr = only;
  for (; foot.kind === "project"; foot = foot.input)
    value = substitute(value, new Map(foot.columns.map(({ column, expr }) => [column.id, expr])));
  if (foot.kind === "aggregate" && foot.keys.length === 0)
    return isPure(unbound(value, subquery.bindings))
      ? grouped(foot.input, foot.columns, value, subquery, builder)
      : undefined;
  const first = builder.computed(reductionOf("first", [only], only.type));
  const texts = ["SCALAR_SUBQUERY_TOO_MANY_ROWS", "A subquery that is used as a value returned more than one row."];
  const single = site.call(
    "when",
    isMore(1n),
    site.call("$fail", ...texts.map((text) => literal(text, STRING))),
    first.column,
  );
  return grouped(subquery.plan, [count, first], single, subquery, builder);
}

/** `x IN (query)` without a match is false, unless the query has rows and either `x` or one of them is NULL. */
function membership({ plan, operands: [sought = TRUE], source }: Subquery, builder: Builder): Lookup {
  const shared = { id: builder.newId(), plan: { kind: "distinct", input: plan } as const };
  const member = builder.columnLike(sought);
  const again = builder.columnLike(sought);
  const use = (column: Column): LogicalPlan => ({ kind: "shared", id: shared.id, shared, output: [column] });
  const [all, present] = [TRUE, again].map((counted) => builder.computed(reductionOf("count", [counted], BIGINT))) as [
    Computed,
    Computed,
  ];
  const counts: LogicalPlan = { kind: "aggregate", input: use(again), keys: [], columns: [all, present] };
  const exceeds = (least: Expr, text: string): Expr => ({
    kind: "subquery",
    form: "scalar",
    source: `${text} ${source}`,
    operands: [],
    bindings: [],
    type: BOOLEAN,
    text,
    plan: project(counts, [builder.computed(testOf(">", all.column, least))]),
  });
  const hasRows = exceeds(literal(0n, BIGINT), "has_rows");
  const hasNull = exceeds(present.column, "has_null");
  const isUnknown = testOf("or", hasNull, testOf("and", hasRows, testOf("isnull", sought)));
  const value = testOf("when", testOf("isnotnull", member), TRUE, isUnknown, literal(null, BOOLEAN), FALSE);
  return [use(member), [testOf("=", sought, member)], value];
}

function lookupOf(subquery: Subquery, builder: Builder): Lookup | undefined {
  if (!isMovable(subquery)) return undefined;
  if (subquery.form !== "in") return subquery.bindings.length > 0 ? correlated(subquery, builder) : undefined;
  return subquery.bindings.length === 0 && subquery.operands.length === 1 ? membership(subquery, builder) : undefined;
}

function withLookups(node: PlanOf<"filter" | "project">, builder: Builder): LogicalPlan {
  let { input } = node;
  const replace = rewriter((expr) => {
    const lookup = expr.kind === "subquery" ? lookupOf(expr, builder) : undefined;
    if (lookup) input = joined("left", input, lookup[0], allOf(lookup[1]));
    return lookup?.[2];
  });
  const changed = mapExprs(node, replace) as typeof node;
  return { ...changed, input };
}

function decorrelate(node: LogicalPlan, builder: Builder): LogicalPlan {
  if ((node.kind !== "filter" && node.kind !== "project") || subqueriesOf(node).length === 0) return node;
  if (isOrdered(node.input) || !isClosed(node)) return node;
  if (node.kind === "project") return withLookups(node, builder);
  if (isVolatile(node.condition)) return node;
  const needsJoin = (term: Expr): boolean =>
    contains(term, (part) => part.kind === "subquery" && (part.form === "in" || part.bindings.length > 0));
  const [joining, plain] = splitBy(termsOf(node.condition), needsJoin);
  let plan = filtered(node.input, plain);
  for (const term of joining)
    plan = semiJoin(plan, term) ?? withLookups({ kind: "filter", input: plan, condition: term }, builder);
  return narrowed(plan, outputOf(node));
}

/**
 * Makes joins of subqueries, since a join can be cut into stages. No row has two matches in such a join, so rows are
 * neither added nor lost.
 */
export const DECORRELATE: Rule = nodeRule("Decorrelate", decorrelate);
