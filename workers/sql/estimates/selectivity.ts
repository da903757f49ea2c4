/** Estimates the share of the rows that pass a condition. */

import type { ColumnEstimate } from "../connector/table.ts";
import { isCallOf, termsOf } from "../plans/conditions.ts";
import type { Expr } from "../plans/expr.ts";
import { isLarge } from "../plans/expr-traits.ts";
import { comparisonOf, numberOf } from "../plans/predicate.ts";

type Columns = ReadonlyMap<number, ColumnEstimate>;

const EQUALITY_SELECTIVITY = 0.05;
const UNKNOWN_SELECTIVITY = 0.3;
const MIN_SELECTIVITY = 1e-6;

/**
 * For a comparison with a constant, returns the column's id and the range that passes. Both ends are shares of the
 * column's values, from 0 to 1.
 */
function rangeOf(term: Expr, columns: Columns): readonly [id: number, from: number, to: number] | undefined {
  const comparison = isCallOf(term, "<", "<=", ">", ">=") ? comparisonOf(term, (id) => id) : undefined;
  const { low, high, distinct = Infinity } = (comparison && columns.get(comparison.ordinal)) ?? {};
  const value = comparison && numberOf(comparison.values[0] ?? null, comparison.type);
  if (!comparison || value === undefined || low === undefined || high === undefined || low >= high) return undefined;
  const below =
    ((value - low) / (high - low)) * (1 - 1 / distinct) +
    (["<=", ">"].includes(comparison.operator) ? 1 / distinct : 0);
  const share = Math.min(1, Math.max(0, below || 0));
  return comparison.operator.startsWith("<") ? [comparison.ordinal, 0, share] : [comparison.ordinal, share, 1];
}

function selectivityOfTerm(term: Expr, columns: Columns): number {
  if (isLarge(term)) return UNKNOWN_SELECTIVITY;
  if (term.kind === "literal") return term.value === true ? 1 : 0;
  if (isCallOf(term, "or")) return 1 - term.args.reduce((rest, arg) => rest * (1 - selectivityOf(arg, columns)), 1);
  if (isCallOf(term, "not")) return Math.max(EQUALITY_SELECTIVITY, 1 - selectivityOf(term.args[0] as Expr, columns));
  if (isCallOf(term, "isnotnull")) return 1 - EQUALITY_SELECTIVITY;
  if (isCallOf(term, "isnull", "like", "startswith", "endswith", "contains")) return EQUALITY_SELECTIVITY;
  if (!isCallOf(term, "=", "==", "<=>", "in")) return UNKNOWN_SELECTIVITY;
  const comparison = comparisonOf(term, (id) => id);
  const distinct = comparison && columns.get(comparison.ordinal)?.distinct;
  return Math.min(1, (term.args.length - 1) * (distinct ? 1 / distinct : EQUALITY_SELECTIVITY));
}

/** Terms are taken to be independent, except for the bounds of one column. */
export function selectivityOf(condition: Expr, columns: Columns): number {
  const ranges = new Map<number, readonly [from: number, to: number]>();
  let share = 1;
  for (const term of termsOf(condition)) {
    const range = rangeOf(term, columns);
    const [from, to] = (range && ranges.get(range[0])) ?? [0, 1];
    if (range) ranges.set(range[0], [Math.max(from, range[1]), Math.min(to, range[2])]);
    else share *= selectivityOfTerm(term, columns);
  }
  return Math.max(
    MIN_SELECTIVITY,
    ranges.values().reduce((product, [from, to]) => product * Math.max(0, to - from), share),
  );
}
