/**
 * Resolves expressions that follow a SELECT and may use its input's columns: HAVING, ORDER BY, and a DataFrame's filter
 * and sort.
 */

import { attempt } from "../common/errors.ts";
import { bottomUpFunction } from "../common/graphs.ts";
import type { Expr } from "../plans/expr.ts";
import type { Node, Select } from "../syntax/ast.ts";
import type { Environment, ResolvedRelation, Scope } from "./scope.ts";
import { scopeOf } from "./scope.ts";

const isPath = (node: Node): boolean =>
  node.kind === "name" ||
  (node.kind === "field" && isPath(node.operand)) ||
  (node.kind === "call" && node.name === "[]" && isPath(node.args[0] as Node));
function operandsOf(node: Node): readonly Node[] {
  if (node.kind === "call") return node.args;
  return "operand" in node ? [node.operand] : [];
}

const hasSubquery = bottomUpFunction(
  operandsOf,
  (node: Node, resultOf): boolean => node.kind === "subquery" || operandsOf(node).some(resultOf),
);

/** Looks for a name among the columns that each SELECT below has left out, down to the first aggregation. */
function resolveBelow(node: Node, top: ResolvedRelation, env: Environment): Expr | undefined {
  for (let level: ResolvedRelation | undefined = top; level; level = level.below?.input) {
    const relation = level;
    if (relation.below?.grouping) return attempt(() => resolveAfterSelect(node, relation, env));
    const found = attempt(() => env.analysis.resolve.expression(node, scopeOf(relation, env)));
    if (found) return found;
  }
  return undefined;
}

/**
 * Resolves an expression after a SELECT. HAVING prefers grouping keys to the SELECT list's names, and the other clauses
 * prefer the names.
 */
export function resolveAfterSelect(
  node: Node,
  relation: ResolvedRelation,
  env: Environment,
  { isHaving = false, windows = undefined as Select["windows"] } = {},
): Expr {
  const { expression } = env.analysis.resolve;
  const { columns, below } = relation;
  if (!below) return expression(node, { env, columns, windows });
  const { input, grouping, aliases } = below;
  const local = { ...env, outer: undefined };
  const fromOutput = (part: Node): Expr | undefined => attempt(() => expression(part, { env: local, columns }));
  const inputScope = scopeOf(input, local);
  const fromInput = (part: Node): Expr | undefined =>
    grouping ? attempt(() => expression(part, inputScope)) : resolveBelow(part, input, local);
  const intercept: Scope["intercept"] = (part) => {
    if (!isPath(part)) {
      const whole =
        isHaving && (part.kind === "call" || part.kind === "cast") && !hasSubquery(part) ? fromInput(part) : undefined;
      return whole && grouping?.isKey(whole) ? whole : undefined;
    }
    if (!isHaving) return fromOutput(part) ?? fromInput(part);
    const original = fromInput(part);
    // Only a whole name falls back to the SELECT list: a field that the grouped column lacks is an error.
    if (!original && part.kind !== "name") return undefined;
    return original && attempt(() => grouping?.lift(original)) ? original : (fromOutput(part) ?? original);
  };
  const inAggregate = grouping && { env, columns: input.columns, aliases };
  const expr = expression(node, { env, columns, windows, intercept, inAggregate });
  return grouping ? grouping.lift(expr, "UNRESOLVED_COLUMN.WITH_SUGGESTION") : expr;
}
