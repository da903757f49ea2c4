/** Pieces of the templates by which DuckDB computes a function. */
import type { Call, Expr } from "../../plans/expr.ts";
import { isConstant } from "../../plans/expr-traits.ts";
import { isNested } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";

/**
 * Computes `sql` for the rows that pass `test`, and leaves the others to JavaScript. A row whose test is NULL goes to
 * `sql`, so that must give NULL for it.
 */
export const provided = (test: string, sql: string): string => `CASE WHEN NOT (${test}) THEN $js ELSE ${sql} END`;

/** Leaves a row to JavaScript if `sql` gives NULL for it. */
export const orJavaScript = (sql: string): string => `coalesce(${sql}, CASE WHEN $0 IS NOT NULL THEN $js END)`;

export const isAsciiSql = (text: string): string => `strlen(${text}) = length(${text})`;

/** Within these years, DuckDB and Spark write a date alike, and no ordinary step from it overflows. */
export const inUsualYears = (moment: string): string => `${moment} BETWEEN '1000-01-01' AND '9999-12-31'`;

export const isWithin = (number: string, limit: number | bigint): string => `${number} BETWEEN -${limit} AND ${limit}`;

/** Returns an argument's value if it is a constant other than NULL. */
export function constantAt<V extends Value>({ args }: Call, index: number): V | undefined {
  const arg = args[index];
  return arg?.kind === "literal" ? ((arg.value as V | null) ?? undefined) : undefined;
}

/**
 * Counts how often DuckDB computes each argument of a template, apart from what `$js` needs. Within a lambda that is once
 * for each element, which counts as twice.
 */
export function countArgumentUses(template: string, { args }: Call): number[] {
  const [uses, lambdaAt] = [args.map(() => 0), template.indexOf("lambda $x")];
  for (const { 1: digits, index } of template.matchAll(/\$(\d+)/g)) {
    const isPerElement = lambdaAt >= 0 && index > lambdaAt && args[Number(digits)]?.kind !== "lambda";
    uses[Number(digits)] = (uses[Number(digits)] as number) + (isPerElement ? 2 : 1);
  }
  return uses;
}

/** Tells whether computing the expression again costs less than keeping its value. */
export function isNearlyFree(expr: Expr): boolean {
  if (expr.kind !== "call") return expr.kind === "column" || (expr.kind === "literal" && !isNested(expr.type));
  const isDecoding = expr.name === "$cast" && expr.args[0]?.type.kind === "binary";
  const isPlumbing = isDecoding || expr.name === "named_struct" || expr.name === "$field";
  return isPlumbing && !isConstant(expr) && expr.args.every(isNearlyFree);
}
