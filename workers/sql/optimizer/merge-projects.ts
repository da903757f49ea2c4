import { isCostly } from "../functions/evaluate.ts";
import type { Expr } from "../plans/expr.ts";
import { holdsReduction, holdsSubquery, isVolatile, treeSizeOf } from "../plans/expr-traits.ts";
import { childrenOf, partsOfExprs, substitution } from "../plans/expr-walk.ts";
import { exprsOf, type LogicalPlan, mapExprs } from "../plans/plan.ts";
import type { Rule } from "./rule.ts";
import { nodeRule } from "./rule.ts";

/** A larger expression is not merged, so that a long chain of operations does not become one deep expression. */
const MAX_MOVED_PARTS = 60;

/** Counts how often each column is read for one row. Any number above 1 stands for several times. */
function usesOfColumns(exprs: readonly Expr[]): Map<number, number> {
  const uses = new Map<Expr, number>();
  const add = (part: Expr, count: number): void => void uses.set(part, Math.min(2, (uses.get(part) ?? 0) + count));
  for (const expr of exprs) add(expr, 1);
  const byId = new Map<number, number>();
  for (const part of partsOfExprs(exprs).reverse()) {
    const count = uses.get(part) as number;
    if (part.kind === "column") byId.set(part.id, (byId.get(part.id) ?? 0) + count);
    // A lambda or a subquery may run many times for one row.
    for (const child of childrenOf(part)) add(child, part.kind === "call" ? count : 2);
  }
  return byId;
}

function mergeProjects(node: LogicalPlan): LogicalPlan {
  if (node.kind !== "project" || node.input.kind !== "project") return node;
  // A projection that only picks and renames columns can take the place of any other.
  const isRenaming = node.columns.every(({ expr }) => expr.kind === "column");
  const uses = usesOfColumns(exprsOf(node));
  const canMove = (id: number, expr: Expr): boolean =>
    expr.kind === "column" ||
    ((uses.get(id) ?? 0) <= 1 &&
      !isVolatile(expr) &&
      !isCostly(expr) &&
      !holdsReduction(expr) &&
      !holdsSubquery(expr) &&
      (isRenaming || treeSizeOf(expr) <= MAX_MOVED_PARTS));
  if (!node.input.columns.every(({ column, expr }) => canMove(column.id, expr))) return node;
  const inner = new Map(node.input.columns.map(({ column, expr }) => [column.id, expr]));
  return mapExprs({ ...node, input: node.input.input }, substitution(inner));
}

/**
 * Makes one projection of two, which shortens the SQL that DuckDB has to plan. An expression moves only if it is used
 * at most once, so nothing is computed more often than before. Random numbers, parsers, windows and subqueries stay,
 * since it matters where they are computed.
 */
export const MERGE_PROJECTS: Rule = nodeRule("MergeProjects", mergeProjects);
