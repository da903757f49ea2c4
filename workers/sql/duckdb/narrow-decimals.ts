/**
 * Spark gives a product of two prices a type of over 18 digits, which DuckDB computes in 128 bits, twenty times slower
 * than in 64. Real values seldom need that. So what a sum adds up is first tried in 64 bits, where an overflow is an
 * error, and only after an error is the statement run as it was written.
 */

import { isCallOf } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { isLarge } from "../plans/expr-traits.ts";
import { isIntegral } from "../types/data-type.ts";

export const NARROW_DIGITS = 18;
/** This scale leaves ten digits before the point. */
const MAX_SCALE = 8;

const scaleOf = ({ type }: Expr): number => (type.kind === "decimal" ? type.scale : isIntegral(type) ? 0 : Infinity);

/**
 * Writes the expression in 64-bit decimals. Returns undefined if any part rounds, or needs more digits from the start.
 */
export function narrowSql(expr: Expr, emit: (expr: Expr) => string): string | undefined {
  if (expr.type.kind !== "decimal" || expr.type.precision <= NARROW_DIGITS) return emit(expr);
  const { scale } = expr.type;
  const cast = (sql: string): string => `CAST(${sql} AS DECIMAL(${NARROW_DIGITS}, ${scale}))`;
  if (scale > MAX_SCALE || isLarge(expr)) return undefined;
  if (expr.kind === "literal") return cast(emit(expr));
  if (!isCallOf(expr, "$+", "$-", "$*", "$cast", "when", "coalesce")) return undefined;
  const parts = expr.args.map((arg) => narrowSql(arg, emit));
  const scales = expr.args.map(scaleOf);
  if (parts.includes(undefined)) return undefined;
  switch (expr.name) {
    case "when": {
      const keywordAt = (index: number): string => {
        if (index % 2 === 1) return "THEN";
        return index < parts.length - 1 ? "WHEN" : "ELSE";
      };
      return `CASE ${parts.map((part, index) => `${keywordAt(index)} ${part}`).join(" ")} END`;
    }
    case "coalesce":
      return `coalesce(${parts})`;
    default: {
      const exactScale = expr.name === "$*" ? scales.reduce((a, b) => a + b) : Math.max(...scales);
      return exactScale <= scale ? cast(parts.join(` ${expr.name.slice(1)} `)) : undefined;
    }
  }
}
