import { postOrder } from "../common/graphs.ts";
import { countArgumentUses, isNearlyFree } from "../functions/core/templates.ts";
import { isCostly, templateOf } from "../functions/evaluate.ts";
import { argumentsOf, unconditionalParts } from "../functions/laziness.ts";
import type { Expr } from "../plans/expr.ts";
import { isLarge } from "../plans/expr-traits.ts";
import { exprsOf, extend, type LogicalPlan, mapExprs, outputOf, selectColumns, withInputs } from "../plans/plan.ts";
import type { PlanBuilder } from "./builder.ts";
import { toLayers } from "./layers.ts";
import { nodeRule, type Rule } from "./rule.ts";

/** Each layer passes on all its input's columns, so a node gets layers only while they stay small. */
const [MAX_LAYERS, MAX_LAYER_COLUMNS] = [12, 2000];

function repeatedArgumentsOf(part: Expr, { settings }: PlanBuilder): readonly Expr[] {
  // A costly function computes its argument once by itself.
  const template = part.kind === "call" && !isCostly(part) ? templateOf(part, settings) : undefined;
  if (part.kind !== "call" || template === undefined) return [];
  const uses = countArgumentUses(template, part);
  return part.args.filter((arg, index) => (uses[index] as number) > 1 && arg.kind === "call" && !isNearlyFree(arg));
}

function shareArguments(node: LogicalPlan, builder: PlanBuilder): LogicalPlan {
  if (!("columns" in node) || exprsOf(node).some(isLarge)) return node;
  const roots = exprsOf(node);
  const unconditional = unconditionalParts(roots);
  const repeated = new Set([...unconditional].flatMap((part) => repeatedArgumentsOf(part, builder)));
  if (repeated.size === 0) return node;
  const isWorthMoving = (part: Expr): boolean => repeated.has(part) && unconditional.has(part);
  const { layers, rewritten } = toLayers(roots, postOrder(roots, argumentsOf), isWorthMoving, builder);
  const width = outputOf(node.input).length + repeated.size;
  if (layers.length === 0 || layers.length > MAX_LAYERS || layers.length * width > MAX_LAYER_COLUMNS) return node;
  const top = withInputs(mapExprs(node, rewritten), [layers.reduce(extend, node.input)]);
  return node.kind === "extend" ? selectColumns(top, outputOf(node)) : top;
}

/**
 * Computes an argument once where its function's template names it several times, as a test of its range does. DuckDB
 * shares nothing within a CASE, so nested calls would otherwise multiply the work. Only an argument that every row needs
 * is moved, so nothing is computed that was not before.
 */
export const SHARE_ARGUMENTS: Rule = nodeRule("ShareArguments", shareArguments);
