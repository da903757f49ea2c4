/** Which arguments of a call are computed for every row. */

import { postOrder } from "../common/graphs.ts";
import type { Expr } from "../plans/expr.ts";
import { childrenOf } from "../plans/expr-walk.ts";
import type { Scalar } from "./core/definition.ts";
import { FUNCTIONS } from "./families.ts";

/** A lambda's body is left out, since it is computed for each element and not for each row. */
export const argumentsOf = (part: Expr): readonly Expr[] =>
  part.kind === "call" || part.kind === "reduction" ? childrenOf(part) : [];

/** Finds the parts that are computed for every row. Those in a later branch of a CASE or an AND are not. */
export function unconditionalParts(roots: readonly Expr[]): Set<Expr> {
  const certainArguments = (part: Expr): readonly Expr[] => {
    const isLazy =
      part.kind === "call" &&
      !part.user &&
      (FUNCTIONS.get(part.name)?.[part.overload] as Scalar | undefined)?.nulls === "lazy";
    return isLazy ? part.args.slice(0, 1) : argumentsOf(part);
  };
  return new Set(postOrder(roots, certainArguments));
}

/** Counts how many times each part is a root or an argument. `parts` must be all the parts of the roots. */
export function countUses(roots: readonly Expr[], parts: readonly Expr[]): Map<Expr, number> {
  const uses = new Map<Expr, number>();
  for (const part of [...roots, ...parts.flatMap(argumentsOf)]) uses.set(part, (uses.get(part) ?? 0) + 1);
  return uses;
}
