import { splitBy } from "../../../shared/lists.ts";
import { addFilter, allOf, booleanCall, equalityOf, isCallOf, termsOf, usesOnly } from "../plans/conditions.ts";
import { type Column, type Expr, literal, type Subquery, TRUE } from "../plans/expr.ts";
import { holdsOuter, isPure, isVolatile } from "../plans/expr-traits.ts";
import { columnsIn, contains, rewriter, substitute } from "../plans/expr-walk.ts";
import {
  type ComputedColumn,
  extend,
  idsOf,
  joinPlans,
  type LogicalPlan,
  mapExprs,
  mapInputs,
  outputOf,
  type PlanOf,
  project,
  selectColumns,
} from "../plans/plan.ts";
import { hasVolatile, isOrdered, isSelfContained, subqueriesOf } from "../plans/traits.ts";
import { BIGINT, BOOLEAN, STRING } from "../types/data-type.ts";
import { type PlanBuilder, reductionOf } from "./builder.ts";
import { pullUpCorrelatedTerms, resolveOuterReferences } from "./correlation.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/**
 * Says how a left join computes a subquery. No row of the input has two matches in `right`, and `value` is the
 * subquery's value after the join.
 */
interface Lookup {
  readonly right: LogicalPlan;
  readonly terms: readonly Expr[];
  readonly value: Expr;
}

const FALSE = literal(false, BOOLEAN);
const isMovable = ({ plan, operands, bindings }: Subquery): boolean =>
  !hasVolatile(plan) && [...operands, ...bindings.map(({ expr }) => expr)].every(isPure);

/** EXISTS and IN ask only whether a row is there, so a DISTINCT on top of their query changes nothing. */
function withoutTopDistinct(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === "distinct") return plan.input;
  return plan.kind === "project" ? mapInputs(plan, withoutTopDistinct) : plan;
}

/**
 * Turns a filter's term into a semi-join or an anti-join, if it can. NOT IN drops a row that is equal to one of the
 * subquery's, or that may be because one of them is NULL.
 */
function toSemiJoin(input: LogicalPlan, term: Expr): LogicalPlan | undefined {
  const isNegated = isCallOf(term, "not");
  const subquery = isNegated ? (term.args[0] as Expr) : term;
  if (subquery.kind !== "subquery" || subquery.form === "scalar" || !isMovable(subquery)) return undefined;
  const { plan, operands, bindings } = subquery;
  if (bindings.length === 0 && (isNegated || operands.length === 0)) return undefined;
  const pulled = pullUpCorrelatedTerms(bindings.length > 0 ? withoutTopDistinct(plan) : plan, bindings);
  const tests = operands.map((operand, index) => booleanCall("=", operand, outputOf(plan)[index] as Column));
  const matches = isNegated ? tests.map((test) => booleanCall("coalesce", test, TRUE)) : tests;
  return pulled && joinPlans(isNegated ? "anti" : "semi", input, pulled.plan, allOf([...pulled.terms, ...matches]));
}

/**
 * Groups the subquery's rows by the expressions that the outer row is compared with, and computes the aggregates in
 * `columns` for each group. `value` is an expression over those aggregates.
 */
function groupedLookup(
  input: LogicalPlan,
  columns: readonly ComputedColumn[],
  value: Expr,
  { bindings }: Subquery,
  builder: PlanBuilder,
): Lookup | undefined {
  const pulled = pullUpCorrelatedTerms(input, bindings);
  if (!pulled || columns.some(({ expr }) => holdsOuter(expr))) return undefined;
  const ids = idsOf(pulled.plan);
  const isOutside = (expr: Expr): boolean => columnsIn(expr).isDisjointFrom(ids);
  const [outside, inside] = splitBy(pulled.terms, isOutside);
  const equalities = inside.flatMap((term) => equalityOf(term, isOutside, (side) => usesOnly(side, ids)) ?? []);
  if (equalities.length < inside.length) return undefined;
  const keys = equalities.map(({ right }) => builder.computed(right));
  const tests = equalities.map(({ left, isNullSafe }, index) =>
    booleanCall(isNullSafe ? "<=>" : "=", left, (keys[index] as ComputedColumn).column),
  );
  // A row without a match has aggregated nothing, which is NULL for all but a count.
  const counts = columns.filter(({ expr }) => expr.kind === "reduction" && expr.name === "count");
  const orZero = new Map(
    counts.map(({ column }) => [column.id, builder.site.call("coalesce", column, literal(0n, BIGINT))]),
  );
  const right: LogicalPlan = {
    kind: "aggregate",
    input: extend(pulled.plan, keys),
    keys: keys.map(({ column }) => column),
    columns,
  };
  return { right, terms: [...tests, ...outside], value: resolveOuterReferences(substitute(value, orZero), bindings) };
}

function correlatedLookup(subquery: Subquery, builder: PlanBuilder): Lookup | undefined {
  const { site } = builder;
  const count = builder.computed(reductionOf("count", [TRUE], BIGINT));
  const countExceeds = (bound: bigint): Expr => booleanCall(">", count.column, literal(bound, BIGINT));
  if (subquery.form === "exists")
    return groupedLookup(withoutTopDistinct(subquery.plan), [count], countExceeds(0n), subquery, builder);
  const only = outputOf(subquery.plan)[0] as Column;
  let bottom: LogicalPlan = subquery.plan;
  let value: Expr = only;
  for (; bottom.kind === "project"; bottom = bottom.input)
    value = substitute(value, new Map(bottom.columns.map(({ column, expr }) => [column.id, expr])));
  if (bottom.kind === "aggregate" && bottom.keys.length === 0)
    return isPure(resolveOuterReferences(value, subquery.bindings))
      ? groupedLookup(bottom.input, bottom.columns, value, subquery, builder)
      : undefined;
  const first = builder.computed(reductionOf("first", [only], only.type));
  const texts = ["SCALAR_SUBQUERY_TOO_MANY_ROWS", "A subquery that is used as a value returned more than one row."];
  const singleValue = site.call(
    "when",
    countExceeds(1n),
    site.call("$fail", ...texts.map((text) => literal(text, STRING))),
    first.column,
  );
  return groupedLookup(subquery.plan, [count, first], singleValue, subquery, builder);
}

/** `x IN (query)` without a match is false, unless the query has rows and either `x` or one of them is NULL. */
function inLookup({ plan, operands: [operand = TRUE], source }: Subquery, builder: PlanBuilder): Lookup {
  const shared = { id: builder.newId(), plan: { kind: "distinct", input: plan } as const };
  const member = builder.columnLike(operand);
  const countedMember = builder.columnLike(operand);
  const use = (column: Column): LogicalPlan => ({ kind: "shared", id: shared.id, shared, output: [column] });
  const [all, present] = [TRUE, countedMember].map((counted) =>
    builder.computed(reductionOf("count", [counted], BIGINT)),
  ) as [ComputedColumn, ComputedColumn];
  const counts: LogicalPlan = { kind: "aggregate", input: use(countedMember), keys: [], columns: [all, present] };
  const exceeds = (least: Expr, text: string): Expr => ({
    kind: "subquery",
    form: "scalar",
    source: `${text} ${source}`,
    operands: [],
    bindings: [],
    type: BOOLEAN,
    text,
    plan: project(counts, [builder.computed(booleanCall(">", all.column, least))]),
  });
  const hasRows = exceeds(literal(0n, BIGINT), "has_rows");
  const hasNull = exceeds(present.column, "has_null");
  const isUnknown = booleanCall("or", hasNull, booleanCall("and", hasRows, booleanCall("isnull", operand)));
  const value = booleanCall("when", booleanCall("isnotnull", member), TRUE, isUnknown, literal(null, BOOLEAN), FALSE);
  return { right: use(member), terms: [booleanCall("=", operand, member)], value };
}

function lookupOf(subquery: Subquery, builder: PlanBuilder): Lookup | undefined {
  if (!isMovable(subquery)) return undefined;
  if (subquery.form !== "in") return subquery.bindings.length > 0 ? correlatedLookup(subquery, builder) : undefined;
  return subquery.bindings.length === 0 && subquery.operands.length === 1 ? inLookup(subquery, builder) : undefined;
}

function replaceSubqueriesWithJoins(node: PlanOf<"filter" | "project">, builder: PlanBuilder): LogicalPlan {
  let { input } = node;
  const replace = rewriter((expr) => {
    const lookup = expr.kind === "subquery" ? lookupOf(expr, builder) : undefined;
    if (lookup) input = joinPlans("left", input, lookup.right, allOf(lookup.terms));
    return lookup?.value;
  });
  const changed = mapExprs(node, replace) as typeof node;
  return { ...changed, input };
}

function decorrelate(node: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  if ((node.kind !== "filter" && node.kind !== "project") || subqueriesOf(node).length === 0) return node;
  if (isOrdered(node.input) || !isSelfContained(node)) return node;
  if (node.kind === "project") return replaceSubqueriesWithJoins(node, builder);
  if (isVolatile(node.condition)) return node;
  const needsJoin = (term: Expr): boolean =>
    contains(term, (part) => part.kind === "subquery" && (part.form === "in" || part.bindings.length > 0));
  const [joining, plain] = splitBy(termsOf(node.condition), needsJoin);
  let plan = addFilter(node.input, plain);
  for (const term of joining)
    plan =
      toSemiJoin(plan, term) ?? replaceSubqueriesWithJoins({ kind: "filter", input: plan, condition: term }, builder);
  return selectColumns(plan, outputOf(node));
}

/**
 * Turns subqueries into joins, since a join can be cut into stages. No row has two matches in such a join, so rows are
 * neither added nor lost. A subquery of any other shape stays a subquery.
 */
export const DECORRELATE: Rule = nodeRule("Decorrelate", decorrelate);
