import { allOf, isCallOf, termsOf, testOf, usesOnly } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { isLarge, isPure } from "../plans/expr-traits.ts";
import { fingerprint } from "../plans/fingerprint.ts";

const branchesOf = (term: Expr): (readonly Expr[])[] => termsOf(term, "or").map((branch) => termsOf(branch));

/** The terms of a condition, where `(a AND b) OR (a AND c)` counts as `a` and `b OR c`: then `a` can be a join's key. */
export function factoredTerms(condition: Expr): Expr[] {
  return termsOf(condition).flatMap((term) => {
    if (!isCallOf(term, "or") || !isPure(term) || isLarge(term)) return term;
    const branches = branchesOf(term);
    const prints = branches.map((branch) => new Set(branch.map(fingerprint))).reduce((a, b) => a.intersection(b));
    if (prints.size === 0) return term;
    const rests = branches.map((branch) => branch.filter((one) => !prints.has(fingerprint(one))));
    const common = branches[0]?.filter((one) => prints.has(fingerprint(one))) ?? [];
    return rests.some(({ length }) => length === 0) ? common : [...common, testOf("or", ...rests.map(allOf))];
  });
}

/** What an OR over both sides of a join says about one side alone. Only tests that cannot fail are copied. */
export function impliedFor(term: Expr, ids: ReadonlySet<number>, isSimple: (test: Expr) => boolean): Expr[] {
  if (!isCallOf(term, "or") || isLarge(term) || usesOnly(term, ids)) return [];
  const own = branchesOf(term).map((branch) => branch.filter((one) => usesOnly(one, ids) && isSimple(one)));
  return own.some(({ length }) => length === 0) ? [] : [testOf("or", ...own.map(allOf))];
}
