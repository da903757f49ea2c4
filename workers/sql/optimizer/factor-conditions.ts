import { allOf, booleanCall, isCallOf, termsOf, usesOnly } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { isLarge, isPure } from "../plans/expr-traits.ts";
import { fingerprint } from "../plans/fingerprint.ts";

const branchesOf = (term: Expr): (readonly Expr[])[] => termsOf(term, "or").map((branch) => termsOf(branch));

/**
 * Splits a condition into terms, and factors `(a AND b) OR (a AND c)` into `a` and `b OR c`, so that `a` can become a
 * join's key.
 */
export function factoredTerms(condition: Expr): Expr[] {
  return termsOf(condition).flatMap((term) => {
    if (!isCallOf(term, "or") || !isPure(term) || isLarge(term)) return term;
    const branches = branchesOf(term);
    const commonFingerprints = branches
      .map((branch) => new Set(branch.map(fingerprint)))
      .reduce((a, b) => a.intersection(b));
    if (commonFingerprints.size === 0) return term;
    const remainders = branches.map((branch) =>
      branch.filter((conjunct) => !commonFingerprints.has(fingerprint(conjunct))),
    );
    const common = branches[0]?.filter((conjunct) => commonFingerprints.has(fingerprint(conjunct))) ?? [];
    return remainders.some(({ length }) => length === 0)
      ? common
      : [...common, booleanCall("or", ...remainders.map(allOf))];
  });
}

/**
 * Derives from an OR over both sides of a join a weaker term over the columns `ids` alone. Only tests that pass
 * `isSimple` are copied, since those cannot fail.
 */
export function impliedTermsFor(term: Expr, ids: ReadonlySet<number>, isSimple: (test: Expr) => boolean): Expr[] {
  if (!isCallOf(term, "or") || isLarge(term) || usesOnly(term, ids)) return [];
  const sideTerms = branchesOf(term).map((branch) =>
    branch.filter((conjunct) => usesOnly(conjunct, ids) && isSimple(conjunct)),
  );
  return sideTerms.some(({ length }) => length === 0) ? [] : [booleanCall("or", ...sideTerms.map(allOf))];
}
