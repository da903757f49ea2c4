/** Expressions that come after a SELECT and may reach below it: HAVING, ORDER BY, and a DataFrame's filter and sort. */
import { attempt } from "../common/errors.ts";
import type { Expr } from "../plans/expr.ts";
import type { Node, Select } from "../syntax/ast.ts";
import type { Environment, Resolved, Scope } from "./scope.ts";

const isPath = (node: Node): boolean =>
  node.kind === "name" ||
  (node.kind === "field" && isPath(node.operand)) ||
  (node.kind === "call" && node.name === "[]" && isPath(node.args[0] as Node));
const hasSubquery = (node: Node): boolean =>
  node.kind === "subquery" ||
  (node.kind === "call" && node.args.some(hasSubquery)) ||
  ("operand" in node && hasSubquery(node.operand));

/** HAVING prefers what is grouped by to the SELECT list's names; the others prefer the names. */
export function resolveAfter(
  node: Node,
  relation: Resolved,
  env: Environment,
  { isHaving = false, windows = undefined as Select["windows"] } = {},
): Expr {
  const { expression } = env.analysis.resolve;
  const { columns, below } = relation;
  if (!below) return expression(node, { env, columns, windows });
  const { input, grouping, aliases } = below;
  const local = { ...env, outer: undefined };
  const fromOutput = (part: Node): Expr | undefined => attempt(() => expression(part, { env: local, columns }));
  const fromInput = (part: Node): Expr | undefined =>
    attempt(() =>
      grouping ? expression(part, { env: local, columns: input.columns }) : resolveAfter(part, input, local),
    );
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
