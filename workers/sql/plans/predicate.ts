/** The simple part of a scan's filters, which a source can test on statistics or hand to a database. */

import * as T from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { isCallOf, termsOf } from "./conditions.ts";
import type { Expr } from "./expr.ts";
import { isLarge } from "./expr-traits.ts";
import type { Scan } from "./plan.ts";

export type Operator = "in" | "<" | "<=" | ">" | ">=" | "isnull" | "isnotnull";

export interface Comparison {
  readonly operator: Operator;
  /** The column's ordinal in the source. */
  readonly ordinal: number;
  /** No value is NULL. The values' type may be wider than the column's. */
  readonly values: readonly Value[];
  readonly type: T.DataType;
}

/**
 * A predicate is true for every row that the filters keep. It may be true for more, since the query applies them again.
 */
export type Predicate = Comparison | { readonly operator: "and" | "or"; readonly terms: readonly Predicate[] };

const MIRRORED: Readonly<Record<string, Operator>> = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

/** Removes a cast that only widens the type, and so changes no value. */
function stripWideningCast(expr: Expr): Expr {
  const [inner] = isCallOf(expr, "$cast") ? expr.args : [];
  const from = inner?.type ?? T.VOID;
  const to = expr.type;
  const isWider =
    from.kind === "decimal" && to.kind === "decimal"
      ? to.scale >= from.scale && to.precision - to.scale >= from.precision - from.scale
      : (T.BITS[from.kind] ?? Infinity) <= (T.BITS[to.kind] ?? 0);
  return inner && isWider ? inner : expr;
}

export function comparisonOf(expr: Expr, ordinalOf: (id: number) => number): Comparison | undefined {
  if (!isCallOf(expr, "=", "==", "in", "<", "<=", ">", ">=", "isnull", "isnotnull")) return undefined;
  const isMirrored = expr.name !== "in" && expr.args[0]?.kind === "literal";
  const [first, ...others] = (isMirrored ? expr.args.toReversed() : expr.args) as [Expr, ...Expr[]];
  const column = stripWideningCast(first);
  const values = others.flatMap((other) => (other.kind === "literal" && other.value !== null ? [other.value] : []));
  if (column.kind !== "column" || values.length < others.length || T.isNested(first.type)) return undefined;
  const operator = expr.name.startsWith("=") ? "in" : (isMirrored && MIRRORED[expr.name]) || (expr.name as Operator);
  return { operator, ordinal: ordinalOf(column.id), values, type: first.type };
}

export function predicateOf({ filters, all }: Scan): Predicate {
  const convert = (expr: Expr): Predicate =>
    isCallOf(expr, "and", "or")
      ? { operator: expr.name as "and" | "or", terms: termsOf(expr, expr.name as "and" | "or").map(convert) }
      : (comparisonOf(expr, (id) => all.findIndex((column) => column.id === id)) ?? { operator: "and", terms: [] });
  return { operator: "and", terms: filters.filter((filter) => !isLarge(filter)).map(convert) };
}

export function mayHold(predicate: Predicate, test: (comparison: Comparison) => boolean): boolean {
  if (!("terms" in predicate)) return test(predicate);
  return predicate.terms[predicate.operator === "and" ? "every" : "some"]((term) => mayHold(term, test));
}

/** Approximates a number, a date or a timestamp as the nearest double. */
export function numberOf(value: Value, type: T.DataType): number | undefined {
  if (typeof value !== "number" && typeof value !== "bigint") return undefined;
  return type.kind === "decimal" ? Number(value) / 10 ** type.scale : Number(value);
}
