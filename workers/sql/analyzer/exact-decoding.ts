/**
 * Spark's strings may hold bytes that are not UTF-8. Kindling's cannot, so a cast from BINARY replaces them by U+FFFD,
 * which is also what Spark shows. Where the bytes themselves decide the answer, as in a key or a hash, different values
 * would become equal, so there the cast fails instead.
 */

import { bottomUpFunction } from "../common/graphs.ts";
import type { Expr } from "../plans/expr.ts";
import { anyPart, childrenOf, partsOfExprs, rewriter } from "../plans/expr-walk.ts";
import { fingerprint } from "../plans/fingerprint.ts";
import { exprsOf, inputsOf, type LogicalPlan, mapExprs, outputOf } from "../plans/plan.ts";
import { nodesOf } from "../plans/traits.ts";
import { bottomUp, eachQuery } from "../plans/walk.ts";
import { holds } from "../types/data-type.ts";

/** The results of these functions contain their arguments' bytes unchanged. */
const KEEPS_BYTES = /^(\$concat|concat_ws|coalesce|when|named_struct|\$field|array|substr(ing)?|[lr]?trim)$/;
const SHOWS_BYTES = /^(hex|hash|xxhash64|octet_length|bit_length|is_valid_utf8|(try_)?validate_utf8)$/;

const isCast = (expr: Expr, from: string, to: string): boolean =>
  expr.kind === "call" && expr.name === "$cast" && expr.args[0]?.type.kind === from && expr.type.kind === to;

const holdsDecoding = anyPart((part) => isCast(part, "binary", "string"));

/** Lists the inputs of an expression whose exact bytes affect its result. */
function exactInputsOf(expr: Expr): readonly Expr[] {
  if (expr.kind === "reduction") return [...(expr.isDistinct ? expr.args : []), ...(expr.over?.partitionBy ?? [])];
  return expr.kind === "call" && (SHOWS_BYTES.test(expr.name) || isCast(expr, "string", "binary")) ? expr.args : [];
}

function comparedIn(expr: Expr): readonly Expr[] {
  if (expr.kind === "subquery" && expr.form === "in") return [...expr.operands, ...outputOf(expr.plan)];
  return expr.kind === "call" && /^(==?|<=>|in)$/.test(expr.name) ? expr.args : [];
}

function keysOf(node: LogicalPlan): readonly Expr[] {
  if (node.kind === "aggregate") return node.keys;
  const isUnionAll = node.kind === "setOperation" && node.operator === "union" && node.isAll;
  return node.kind === "distinct" || (node.kind === "setOperation" && !isUnionAll) ? outputOf(node) : [];
}

/** Finds the casts whose results are told apart by their bytes, and returns their fingerprints. */
function exactCastsOf(root: LogicalPlan): Set<string> {
  const exact = new Set<string>();
  const castsByColumn = new Map<number, readonly string[]>();
  const castsIn = bottomUpFunction(childrenOf, (expr: Expr, castsOf): readonly string[] => {
    if (isCast(expr, "binary", "string")) return [fingerprint(expr)];
    if (expr.kind === "column") return castsByColumn.get(expr.id) ?? [];
    const keepsBytes = expr.kind === "call" && KEEPS_BYTES.test(expr.name);
    return keepsBytes && holds(expr.type, ({ kind }) => kind === "string")
      ? [...new Set(expr.args.flatMap(castsOf))]
      : [];
  });
  const mark = (values: readonly Expr[]): void => {
    for (const cast of values.flatMap(castsIn)) exact.add(cast);
  };
  const visitExpr = (expr: Expr): void => {
    mark(exactInputsOf(expr));
    // Invalid bytes differ from any other text, and so do their replacements. Only two decoded sides can be confused.
    const decoded = comparedIn(expr).filter((side) => castsIn(side).length > 0);
    if (decoded.length > 1) mark(decoded);
  };
  const visit = (node: LogicalPlan): LogicalPlan => {
    if ("columns" in node) for (const { column, expr } of node.columns) castsByColumn.set(column.id, castsIn(expr));
    if ("output" in node) {
      const sources = (node.kind === "shared" && node.shared ? [node.shared.plan] : inputsOf(node)).map(outputOf);
      for (const [index, { id }] of node.output.entries())
        castsByColumn.set(
          id,
          sources.flatMap((columns) => columns.slice(index, index + 1).flatMap(castsIn)),
        );
    }
    partsOfExprs(exprsOf(node)).forEach(visitExpr);
    mark(keysOf(node));
    return node;
  };
  eachQuery(root, bottomUp(visit));
  return exact;
}

export function withExactDecoding(plan: LogicalPlan): LogicalPlan {
  if (!nodesOf(plan).some((node) => exprsOf(node).some(holdsDecoding))) return plan;
  const exact = exactCastsOf(plan);
  if (exact.size === 0) return plan;
  const checked = (expr: Expr): Expr | undefined =>
    expr.kind === "call" && isCast(expr, "binary", "string") && exact.has(fingerprint(expr))
      ? { ...expr, name: "$exactText", isTry: false }
      : undefined;
  return eachQuery(
    plan,
    bottomUp((node) => mapExprs(node, rewriter(checked))),
  );
}
