/** Properties of expressions, such as whether one is constant. Each is computed once for each subexpression. */

import { bottomUpFunction } from "../common/graphs.ts";
import type { Expr } from "./expr.ts";
import { hasEffects } from "./expr.ts";
import { childrenOf, partsOfExprs } from "./expr-walk.ts";

const [VOLATILE, EFFECTS, AGGREGATE, WINDOW, SUBQUERY, OUTER] = [1, 2, 4, 8, 16, 32];

interface Traits {
  /** The union of the flags above over all parts of the expression. */
  readonly flags: number;
  /**
   * The lowest id of a variable that the expression takes from a lambda around it. That is -1 if it needs a row, and
   * Infinity if it needs nothing. A lambda's parameters have higher ids than those of all the lambdas around it.
   */
  readonly lowestNeed: number;
  readonly treeSize: number;
  readonly height: number;
}

function ownFlagsOf(part: Expr): number {
  if (part.kind === "call") return (part.isVolatile ? VOLATILE : 0) | (hasEffects(part) ? EFFECTS : 0);
  if (part.kind === "reduction") return part.over ? WINDOW : AGGREGATE;
  if (part.kind === "subquery") return SUBQUERY;
  return part.kind === "outer" ? OUTER : 0;
}

function ownNeedOf(part: Expr): number {
  if (part.kind === "variable") return part.id;
  const needsNothing = part.kind === "literal" || part.kind === "lambda" || (part.kind === "call" && !hasEffects(part));
  return needsNothing ? Infinity : -1;
}

const traitsOf = bottomUpFunction(childrenOf, (part: Expr, resultOf: (child: Expr) => Traits): Traits => {
  const traits = { flags: ownFlagsOf(part), lowestNeed: ownNeedOf(part), treeSize: 1, height: 1 };
  for (const child of childrenOf(part)) {
    const { flags, lowestNeed, treeSize, height } = resultOf(child);
    traits.flags |= flags;
    traits.lowestNeed = Math.min(traits.lowestNeed, lowestNeed);
    traits.treeSize += treeSize;
    traits.height = Math.max(traits.height, height + 1);
  }
  if (part.kind === "lambda" && traits.lowestNeed >= (part.params[0] ?? Infinity)) traits.lowestNeed = Infinity;
  return traits;
});

const holdsAny =
  (flags: number) =>
  (expr: Expr): boolean =>
    (traitsOf(expr).flags & flags) !== 0;

export const isVolatile = holdsAny(VOLATILE);
export const holdsEffects = holdsAny(EFFECTS);
export const holdsAggregate = holdsAny(AGGREGATE);
export const holdsWindow = holdsAny(WINDOW);
export const holdsReduction = holdsAny(AGGREGATE | WINDOW);
export const holdsSubquery = holdsAny(SUBQUERY);
export const holdsOuter = holdsAny(OUTER);

/** Whether the expression gives the same value for the same columns, wherever and however often it is computed. */
export const isPure = (expr: Expr): boolean =>
  (traitsOf(expr).flags & (EFFECTS | AGGREGATE | WINDOW | SUBQUERY | OUTER)) === 0;

/** Whether the expression can be evaluated without a row. */
export const isConstant = (expr: Expr): boolean => traitsOf(expr).lowestNeed === Infinity;

/** Counts the expression's parts as if it were written out as a tree, so a shared part counts once for each use. */
export const treeSizeOf = (expr: Expr): number => traitsOf(expr).treeSize;

export const heightOf = (expr: Expr): number => traitsOf(expr).height;

/**
 * Written out as a tree, an expression may have twice the size of its graph plus this many parts. More makes it large.
 */
const MAX_REPEATED_PARTS = 300;
/** DuckDB's time to plan an expression grows with the cube of its height, and its parser runs out of room. */
const MAX_HEIGHT = 60;

/**
 * Whether the expression is too deep to walk by recursion, or shares so much that it must not be written out as a tree.
 */
export function isLarge(expr: Expr): boolean {
  if (heightOf(expr) > MAX_HEIGHT) return true;
  const size = treeSizeOf(expr);
  if (size <= MAX_REPEATED_PARTS) return false;
  // A long list of arguments, as IN may have, makes a large tree without sharing anything.
  const usesInGraph = partsOfExprs([expr]).reduce((uses, part) => uses + childrenOf(part).length, 1);
  return size > 2 * usesInGraph + MAX_REPEATED_PARTS;
}
