import { attempt } from "../errors.ts";
import { valueOfConstant } from "../plans/evaluate.ts";
import { type Expr, isConstant, literal, mapChildren } from "../plans/expr.ts";
import { mapExprs, type Plan } from "../plans/plan.ts";
import type { Settings } from "../settings.ts";

/** Works out what needs no row. A constant that fails is left as it is, since no row may ever reach it. */
export function foldConstants(node: Plan, settings: Settings): Plan {
  const fold = (given: Expr): Expr => {
    const expr = mapChildren(given, fold);
    const value = expr.kind === "call" && isConstant(expr) ? attempt(() => valueOfConstant(expr, settings)) : undefined;
    return value === undefined ? expr : literal(value, expr.type, expr.text);
  };
  return mapExprs(node, fold);
}
