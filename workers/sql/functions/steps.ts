/** Flattens a large expression, so that JavaScript computes each shared part once and never recurses deeply. */

import { postOrder } from "../common/graphs.ts";
import type { Expr, Lambda, Step } from "../plans/expr.ts";
import { mapChildren } from "../plans/expr-walk.ts";

/** The most levels that are evaluated by recursion. */
const TALLEST_STEP = 32;

/** A lambda's body has steps of its own, since it is evaluated anew for each element. */
const partsToFlatten = (part: Expr): readonly Expr[] => (part.kind === "call" ? part.args : []);

/**
 * Returns the body with variables in the place of its shared and its deep parts, and those parts as steps. `isInput`
 * tells which parts are computed elsewhere.
 */
export function toSteps(lambda: Lambda, isInput: (part: Expr) => boolean): Lambda {
  const parts = postOrder([lambda.body], partsToFlatten, isInput);
  const uses = new Map<Expr, number>();
  for (const child of parts.flatMap(partsToFlatten)) uses.set(child, (uses.get(child) ?? 0) + 1);

  const steps: Step[] = [];
  const flattened = new Map<Expr, { readonly expr: Expr; readonly height: number }>();
  const flatOf = (part: Expr) => flattened.get(part) ?? { expr: part, height: 0 };
  for (const part of parts) {
    if (part.kind === "lambda") flattened.set(part, { expr: toSteps(part, isInput), height: 0 });
    if (part.kind !== "call") continue;
    const expr = mapChildren(part, (child) => flatOf(child).expr);
    const height = 1 + part.args.reduce((most, child) => Math.max(most, flatOf(child).height), 0);
    // A step that is computed in advance ends the recursion of those above it. A lazy one does not.
    const isEager = height >= TALLEST_STEP;
    const isStep = isEager || (uses.get(part) ?? 0) > 1;
    const variable: Expr = { kind: "variable", id: -1 - steps.length, type: part.type, text: "" };
    if (isStep) steps.push({ expr, isEager });
    flattened.set(part, { expr: isStep ? variable : expr, height: isEager ? 0 : height });
  }
  return { ...lambda, body: flatOf(lambda.body).expr, steps };
}

/** A lambda without parameters holds the steps of a whole expression. */
export const asProgram = (body: Expr, isInput: (part: Expr) => boolean): Lambda =>
  toSteps({ kind: "lambda", params: [], body, type: body.type, text: "" }, isInput);
