/** Linear models' predictions. JavaScript gets only the rows that are errors. */

import { VECTOR } from "../../linalg/data-types.ts";
import { checkFeatures } from "../../linalg/input-errors.ts";
import { vectorOfValue } from "../../linalg/vectors.ts";
import { type FunctionTable, fn } from "../../sql/functions/core/definition.ts";
import { letSql } from "../../sql/functions/formats/plain-values.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Values } from "../../sql/types/value.ts";
import { doubleSql, doublesSql, transformer } from "./constants.ts";
import { denseSql, VECTOR_PARAM } from "./conversions.ts";
import { likeliest, sigmoid, softmax } from "./links.ts";

const DOUBLES = T.arrayOf(T.DOUBLE);

/**
 * DuckDB parses the coefficients for every task, and for every chunk of sparse rows. With more than this many,
 * JavaScript is faster.
 */
const MOST_COEFFICIENTS_IN_SQL = 2 ** 14;

const dense = (values: ArrayLike<number>): Values => [1, null, null, Array.from(values)];

type Model = readonly [coefficients: number[], intercepts: number[], column: string];

const margins =
  ([coefficients, intercepts, column]: Model) =>
  (value: Values | null): number[] => {
    const width = coefficients.length / intercepts.length;
    const features = checkFeatures(value && vectorOfValue(value), column, width);
    return intercepts.map((intercept, set) => {
      let sum = 0;
      features.foreachActive((index, one) => {
        sum += one * (coefficients[set * width + index] as number);
      });
      return sum + intercept;
    });
  };

/** A product is finite only if each of the vector's values is, since even 0 times infinity is NaN. */
function marginsSql([coefficients, intercepts]: Model): string | undefined {
  const width = coefficients.length / intercepts.length;
  if (width === 0 || coefficients.length > MOST_COEFFICIENTS_IN_SQL) return undefined;
  const products = (select: (all: string) => string): string =>
    `[${intercepts.map((_, set) => `list_inner_product(($0).f3, ${select(doublesSql(coefficients.slice(set * width, (set + 1) * width)))})`)}]`;
  const isSparse = `($0).f0 = 0 AND ($0).f1 = ${width} AND len(($0).f2) = len(($0).f3)`;
  const found = `CASE WHEN list_count(($0).f3) < len(($0).f3) THEN NULL
    WHEN ($0).f0 = 1 AND len(($0).f3) = ${width} THEN ${products((all) => all)}
    WHEN ${isSparse} AND len(($0).f2) = 0 THEN ${doublesSql(intercepts.map(() => 0))}
    WHEN ${isSparse} AND list_count(($0).f2) = len(($0).f2) AND list_min(($0).f2) >= 0 AND list_max(($0).f2) < ${width}
    THEN ${products((all) => `list_transform(($0).f2, lambda place: ${all}[place + 1])`)} END`;
  const sums = intercepts.map((intercept, set) => `products[${set + 1}] + ${doubleSql(intercept)}`);
  return `coalesce(${letSql("products", found, `CASE WHEN isfinite(list_sum(products)) THEN [${sums}] END`)}, $js)`;
}

const SOFTMAX_SQL = letSql(
  "highest",
  "list_max($0)",
  letSql(
    "odds",
    "list_transform($0, lambda margin: CASE WHEN margin = highest THEN 1 ELSE exp(margin - highest) END)",
    letSql("total", "list_sum(odds)", "list_transform(odds, lambda one: one / total)"),
  ),
);

export const LINEAR: FunctionTable = {
  $margins: transformer([VECTOR_PARAM, DOUBLES, DOUBLES, T.STRING], DOUBLES, margins, marginsSql),
  $opposed: fn([T.DOUBLE], VECTOR, (margin: number) => dense([-margin, margin]), { sql: denseSql("[-($0), $0]") }),
  $sigmoids: fn([T.DOUBLE], VECTOR, (margin: number) => dense([sigmoid(-margin), sigmoid(margin)]), {
    sql: denseSql("[1 / (1 + exp($0)), 1 / (1 + exp(-($0)))]"),
  }),
  $softmax: fn([DOUBLES], VECTOR, (all: number[]) => dense(softmax(Float64Array.from(all))), {
    sql: denseSql(SOFTMAX_SQL),
  }),
  $likeliest: transformer<[biases: number[]]>(
    [DOUBLES, DOUBLES],
    T.DOUBLE,
    ([biases]) =>
      (all: number[]) =>
        likeliest(all, biases),
    ([biases]) =>
      letSql(
        "scores",
        `[${biases.map((bias, set) => `($0)[${set + 1}] + ${doubleSql(bias)}`)}]`,
        "(list_position(scores, list_max(scores)) - 1)::DOUBLE",
      ),
  ),
};
