/**
 * Writes the condition of a filter or a join. Spark tests terms from left to right and stops at the first that decides,
 * so `v <> 0 AND 10 / v > 1` does not fail. DuckDB tests them in any order, except within a CASE.
 *
 * Only truth matters here, so NULL may come out as false. That spares computing a term twice, as AND and OR must where
 * their value is used.
 */

import { equalitiesOf, isCallOf, termsOf, usesOnly } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsSubquery, isLarge, isVolatile } from "../plans/expr-traits.ts";
import { contains } from "../plans/expr-walk.ts";
import { mayFail } from "../plans/failures.ts";
import { idsOf, type Join } from "../plans/plan.ts";

type Emit = (expr: Expr) => string;

const hasSubquery = (term: Expr, ...forms: readonly string[]): boolean =>
  holdsSubquery(term) && contains(term, (part) => part.kind === "subquery" && forms.includes(part.form));

/** A long chain of one connective is deep, but is written as a flat list. */
const isFlat = (term: Expr): boolean => isCallOf(term, "and", "or") && !termsOf(term, term.name).some(isLarge);

function termSql(term: Expr, emit: Emit): string {
  if (isLarge(term) && !isFlat(term)) return emit(term);
  if (isCallOf(term, "and")) return conditionSql(termsOf(term), emit);
  if (!isCallOf(term, "or")) return emit(term);
  const terms = termsOf(term, "or");
  const branches = terms.map((branch) => termSql(branch, emit));
  return terms.slice(1).some(mayFail)
    ? `CASE ${branches.map((sql) => `WHEN ${sql} THEN true`).join(" ")} ELSE false END`
    : `(${branches.join(" OR ")})`;
}

/** The terms in `unguarded` are written outside any CASE even if they may fail. */
export function conditionSql(terms: readonly Expr[], emit: Emit, unguarded: readonly Expr[] = []): string {
  const sqls = new Map(terms.map((term) => [term, termSql(term, emit)]));
  // IN and EXISTS become joins, which guard nothing in Spark either.
  const guards = terms.filter((term) => mayFail(term) || !hasSubquery(term, "in", "exists"));
  const ordered = [
    ...unguarded.filter((term) => !isVolatile(term)),
    ...guards.filter((term) => !unguarded.includes(term)),
  ];
  const chain = ordered.slice(0, ordered.findLastIndex((term) => mayFail(term) && !unguarded.includes(term)) + 1);
  if (chain.length < 2) return terms.length > 0 ? `(${terms.map((term) => sqls.get(term)).join(" AND ")})` : "true";
  // A cheap guard also stands outside, where DuckDB can skip parts of a file by it.
  const isCheap = (term: Expr): boolean => !mayFail(term) && !isVolatile(term) && !hasSubquery(term, "scalar");
  const outside = terms.filter((term) => !chain.includes(term) || unguarded.includes(term) || isCheap(term));
  const branches = chain.slice(0, -1).map((term) => `WHEN ${sqls.get(term)} IS NOT TRUE THEN false`);
  const guarded = `CASE ${branches.join(" ")} ELSE ${sqls.get(chain.at(-1) as Expr)} END`;
  return `(${[...outside.map((term) => sqls.get(term)), guarded].join(" AND ")})`;
}

/**
 * Picks the comparisons by which DuckDB finds matching pairs. They must stay outside any CASE, or it would try every
 * pair.
 */
function matchingTerms(join: Join): readonly Expr[] {
  const equalities = equalitiesOf(join).map(({ term }) => term);
  if (equalities.length > 0) return equalities;
  const sides = [idsOf(join.left), idsOf(join.right)];
  const isRange = (term: Expr): boolean =>
    isCallOf(term, "<", "<=", ">", ">=") && sides.every((side) => term.args.some((arg) => usesOnly(arg, side)));
  const terms = termsOf(join.condition);
  const firstOther = terms.findIndex((term) => !isRange(term));
  return firstOther < 0 ? terms : terms.slice(0, firstOther);
}

export const joinConditionSql = (join: Join, emit: Emit): string =>
  conditionSql(termsOf(join.condition), emit, matchingTerms(join));
