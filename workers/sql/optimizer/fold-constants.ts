import { attempt } from "../common/errors.ts";
import { valueOfConstant } from "../functions/evaluate.ts";
import { literal } from "../plans/expr.ts";
import { heightOf, isConstant } from "../plans/expr-traits.ts";
import { transformer } from "../plans/expr-walk.ts";
import { type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { PlanBuilder } from "./builder.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** A constant is still this tall only if a part of it fails. Trying each call above that part would take quadratic time. */
const MAX_FOLDED_HEIGHT = 100;

function foldConstants(node: LogicalPlan, { settings }: PlanBuilder): LogicalPlan {
  const fold = transformer((expr) => {
    const isReady = expr.kind === "call" && isConstant(expr) && heightOf(expr) <= MAX_FOLDED_HEIGHT;
    const value = isReady ? attempt(() => valueOfConstant(expr, settings)) : undefined;
    return value === undefined ? expr : literal(value, expr.type, expr.text);
  });
  return mapExprs(node, fold);
}

/**
 * Computes constants once on the driver, so that scans can compare them with statistics. A constant that fails is left
 * as it is, since no row may ever reach it. The rule has Spark's name, by which `spark.sql.optimizer.excludedRules`
 * turns it off.
 */
export const FOLD_CONSTANTS: Rule = { ...nodeRule("ConstantFolding", foldConstants), isOptional: true };
