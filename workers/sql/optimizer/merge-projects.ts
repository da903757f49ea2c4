import { isCostly } from "../functions/evaluate.ts";
import { childrenOf, contains, type Expr, fingerprint, isVolatile } from "../plans/expr.ts";
import { type LogicalPlan, mapExprs } from "../plans/plan.ts";
import { substituted } from "../plans/walk.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** Keeps a long chain of operations from becoming one deep expression. */
const LONGEST_FINGERPRINT = 2000;

/** Two projections become one, where that computes nothing twice and moves nothing whose place matters. */
function mergeProjects(node: LogicalPlan): LogicalPlan {
  if (node.kind !== "project" || node.input.kind !== "project") return node;
  const uses = new Map<number, number>();
  const count = (expr: Expr, weight: number): void => {
    if (expr.kind === "column") uses.set(expr.id, (uses.get(expr.id) ?? 0) + weight);
    // A lambda or a subquery may run many times for one row.
    for (const child of childrenOf(expr)) count(child, expr.kind === "call" ? weight : 2);
  };
  for (const { expr } of node.columns) count(expr, 1);
  const canMove = (id: number, expr: Expr): boolean =>
    expr.kind === "column" ||
    ((uses.get(id) ?? 0) <= 1 &&
      !isVolatile(expr) &&
      !isCostly(expr) &&
      !contains(expr, ({ kind }) => kind === "reduction" || kind === "subquery") &&
      fingerprint(expr).length < LONGEST_FINGERPRINT);
  if (!node.input.columns.every(({ column, expr }) => canMove(column.id, expr))) return node;
  const inner = new Map(node.input.columns.map(({ column, expr }) => [column.id, expr]));
  return mapExprs({ ...node, input: node.input.input }, (expr) => substituted(expr, inner));
}

/**
 * Makes one projection of two, which shortens the SQL that DuckDB has to plan. An expression moves only if it is used
 * at most once and has no effects, so nothing is computed more often than before.
 */
export const MERGE_PROJECTS: Rule = nodeRule("MergeProjects", mergeProjects);
