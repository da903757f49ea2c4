import { isVolatile } from "../plans/expr.ts";
import { exprsOf, mapInputs, type Plan } from "../plans/plan.ts";
import { isRowByRow } from "../plans/traits.ts";

const IN_ANY_ORDER = /^(count|sum|avg|min|max|bool_.*|bit_.*)$/;

function unsorted(plan: Plan): Plan {
  if (plan.kind === "sort") return unsorted(plan.input);
  return isRowByRow(plan) && !exprsOf(plan).some(isVolatile) ? mapInputs(plan, unsorted) : plan;
}

/** `count()` of sorted rows need not sort them. */
export function dropSorts(node: Plan): Plan {
  const ignoresOrder =
    node.kind === "aggregate" &&
    node.columns.every(({ expr }) => expr.kind === "reduction" && IN_ANY_ORDER.test(expr.name));
  return ignoresOrder ? mapInputs(node, unsorted) : node;
}
