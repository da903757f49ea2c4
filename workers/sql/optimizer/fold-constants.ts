import { attempt } from "../common/errors.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import { type Expr, isConstant, literal, mapChildren } from "../plans/expr.ts";
import { type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { Builder } from "./builder.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** Works out what needs no row. A constant that fails is left as it is, since no row may ever reach it. */
function foldConstants(node: LogicalPlan, { settings }: Builder): LogicalPlan {
  const fold = (given: Expr): Expr => {
    const expr = mapChildren(given, fold);
    const value = expr.kind === "call" && isConstant(expr) ? attempt(() => valueOfConstant(expr, settings)) : undefined;
    return value === undefined ? expr : literal(value, expr.type, expr.text);
  };
  return mapExprs(node, fold);
}

/**
 * Computes constants once on the driver, so that scans can compare them with statistics. It has Spark's name, by
 * which `spark.sql.optimizer.excludedRules` turns it off.
 */
export const FOLD_CONSTANTS: Rule = { ...nodeRule("ConstantFolding", foldConstants), isOptional: true };
