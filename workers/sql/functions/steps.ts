/** Flattens a large expression, so that JavaScript computes each shared part once and never recurses deeply. */

import { postOrder } from "../common/graphs.ts";
import type { Expr, Lambda, Step } from "../plans/expr.ts";
import { holdsEffects } from "../plans/expr-traits.ts";
import { mapChildren } from "../plans/expr-walk.ts";
import { argumentsOf, countUses, unconditionalParts } from "./laziness.ts";

/** The most levels that are evaluated by recursion. */
const TALLEST_STEP = 32;

/**
 * Returns the body with variables in the place of its shared and its deep parts, and those parts as steps. `isInput`
 * tells which parts are computed elsewhere.
 */
export function toSteps(lambda: Lambda, isInput: (part: Expr) => boolean): Lambda {
  const parts = postOrder([lambda.body], argumentsOf, isInput);
  const uses = countUses([], parts);
  const unconditional = unconditionalParts([lambda.body]);

  const steps: Step[] = [];
  const flattened = new Map<Expr, { readonly expr: Expr; readonly height: number }>();
  const flatOf = (part: Expr) => flattened.get(part) ?? { expr: part, height: 0 };
  for (const part of parts) {
    if (part.kind === "lambda") flattened.set(part, { expr: toSteps(part, isInput), height: 0 });
    if (part.kind !== "call") continue;
    const expr = mapChildren(part, (child) => flatOf(child).expr);
    const height = 1 + part.args.reduce((most, child) => Math.max(most, flatOf(child).height), 0);
    // An eager step is computed in advance, so the steps above it do not recurse into it, as they do into a lazy one. A
    // part that calls a UDF is not eager in a branch, since a UDF must never run for a branch that is not taken.
    const isEager = height >= TALLEST_STEP && (unconditional.has(part) || !holdsEffects(part));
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
