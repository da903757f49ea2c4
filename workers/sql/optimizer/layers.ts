/** Moves parts of a node's expressions into projections below the node, so that each is computed once. */
import { argumentsOf, unconditionalParts } from "../functions/laziness.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsEffects, holdsOuter, holdsReduction, holdsSubquery, isConstant } from "../plans/expr-traits.ts";
import { mapChildren } from "../plans/expr-walk.ts";
import { mayFail } from "../plans/failures.ts";
import type { ComputedColumn } from "../plans/plan.ts";
import type { PlanBuilder } from "./builder.ts";

export interface Layered {
  /** The new columns of each layer, the lowest first. */
  readonly layers: readonly (readonly ComputedColumn[])[];
  readonly rewritten: (root: Expr) => Expr;
}

/**
 * `parts` are all the parts of the roots, children first. `isWorthMoving` gets a part as it was, and as it is over the
 * layers so far. A part moves only if every row needs it, or if it neither fails nor has effects. So no error is raised
 * that a CASE would have kept from happening.
 */
export function toLayers(
  roots: readonly Expr[],
  parts: readonly Expr[],
  isWorthMoving: (part: Expr, rewritten: Expr) => boolean,
  builder: PlanBuilder,
): Layered {
  const unconditional = unconditionalParts(roots);
  const canMove = (part: Expr): boolean =>
    part.kind === "call" &&
    !isConstant(part) &&
    !holdsReduction(part) &&
    !holdsSubquery(part) &&
    !holdsOuter(part) &&
    (unconditional.has(part) || (!mayFail(part) && !holdsEffects(part)));

  const layers: ComputedColumn[][] = [];
  const results = new Map<Expr, { readonly expr: Expr; readonly layerCount: number }>();
  const resultOf = (part: Expr) => results.get(part) ?? { expr: part, layerCount: 0 };
  for (const part of parts.filter((candidate) => argumentsOf(candidate).length > 0)) {
    const expr = mapChildren(part, (child) => resultOf(child).expr);
    const layerCount = argumentsOf(part).reduce((most, child) => Math.max(most, resultOf(child).layerCount), 0);
    if (isWorthMoving(part, expr) && canMove(part)) {
      layers[layerCount] ??= [];
      const column = builder.columnLike({ type: expr.type, text: "part" });
      layers[layerCount].push({ column, expr });
      results.set(part, { expr: column, layerCount: layerCount + 1 });
    } else {
      results.set(part, { expr, layerCount });
    }
  }
  return { layers, rewritten: (root) => resultOf(root).expr };
}
