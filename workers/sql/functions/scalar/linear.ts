/** Linear models' predictions. JavaScript gets only the rows that are errors. */
import { checkFeatures, notFinite, nullIn } from "../../../ml/core/bad-input.ts";
import { likeliest, sigmoid, softmax } from "../../../ml/linear/links.ts";
import type { Call, Literal } from "../../plans/expr.ts";
import * as T from "../../types/data-type.ts";
import type { Values } from "../../types/value.ts";
import { vectorOfValue } from "../../types/vectors.ts";
import { firstOnly, fn, type Table } from "../definition.ts";
import { denseSql, VECTOR_PARAM } from "./vectors.ts";

const DOUBLES = T.arrayOf(T.DOUBLE);

/** More would make a statement of many megabytes, which every task parses. JavaScript takes such a model. */
const MOST_COEFFICIENTS_IN_SQL = 2 ** 19;

const constantAt = ({ args }: Call, place: number): readonly number[] => (args[place] as Literal).value as number[];
const listSql = (values: readonly number[]): string => `'[${values}]'::DOUBLE[]`;
const letSql = (name: string, value: string, body: string): string =>
  `list_transform([${value}], lambda ${name}: ${body})[1]`;
const dense = (values: ArrayLike<number>): Values => [1, null, null, Array.from(values)];

function margins(value: Values | null, coefficients: number[], intercepts: number[], column: string): number[] {
  const width = coefficients.length / intercepts.length;
  const features = checkFeatures(value && vectorOfValue(value), column, width);
  return intercepts.map((intercept, set) => {
    let sum = 0;
    features.foreachActive((index, one) => {
      sum += one * (coefficients[set * width + index] as number);
    });
    return sum + intercept;
  });
}

/** A product is finite only if each of the vector's values is, since even 0 times infinity is NaN. */
function marginsSql(call: Call): string | undefined {
  const [coefficients, intercepts] = [constantAt(call, 1), constantAt(call, 2)];
  const width = coefficients.length / intercepts.length;
  if (width === 0 || coefficients.length > MOST_COEFFICIENTS_IN_SQL) return undefined;
  const products = (select: (all: string) => string): string =>
    `[${intercepts.map((_, set) => `list_inner_product(($0).f3, ${select(listSql(coefficients.slice(set * width, (set + 1) * width)))})`)}]`;
  const isSparse = `($0).f0 = 0 AND ($0).f1 = ${width} AND len(($0).f2) = len(($0).f3)`;
  const found = `CASE WHEN list_count(($0).f3) < len(($0).f3) THEN NULL
    WHEN ($0).f0 = 1 AND len(($0).f3) = ${width} THEN ${products((all) => all)}
    WHEN ${isSparse} AND len(($0).f2) = 0 THEN ${listSql(intercepts.map(() => 0))}
    WHEN ${isSparse} AND list_count(($0).f2) = len(($0).f2) AND list_min(($0).f2) >= 0 AND list_max(($0).f2) < ${width}
    THEN ${products((all) => `list_select(${all}, list_transform(($0).f2, lambda place: place + 1))`)} END`;
  const sums = intercepts.map((intercept, set) => `products[${set + 1}] + '${intercept}'::DOUBLE`);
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

export const LINEAR: Table = {
  $margins: fn([VECTOR_PARAM, DOUBLES, DOUBLES, T.STRING], DOUBLES, margins, {
    ...{ nulls: "passed", isCostly: true, show: firstOnly },
    sql: marginsSql,
  }),
  $finite_input: fn(
    [T.DOUBLE, T.STRING],
    T.DOUBLE,
    (value: number | null, column: string) =>
      value === null ? nullIn(column) : Number.isFinite(value) ? value : notFinite(column, value),
    { nulls: "passed", sql: "CASE WHEN isfinite($0) THEN $0 ELSE $js END" },
  ),
  $opposed: fn([T.DOUBLE], T.VECTOR, (margin: number) => dense([-margin, margin]), { sql: denseSql("[-($0), $0]") }),
  $sigmoids: fn([T.DOUBLE], T.VECTOR, (margin: number) => dense([sigmoid(-margin), sigmoid(margin)]), {
    sql: denseSql("[1 / (1 + exp($0)), 1 / (1 + exp(-($0)))]"),
  }),
  $softmax: fn([DOUBLES], T.VECTOR, (all: number[]) => dense(softmax(Float64Array.from(all))), {
    sql: denseSql(SOFTMAX_SQL),
  }),
  $likeliest: fn([DOUBLES, DOUBLES], T.DOUBLE, likeliest, {
    sql: (call) =>
      letSql(
        "scores",
        `[${constantAt(call, 1).map((bias, set) => `($0)[${set + 1}] + '${bias}'::DOUBLE`)}]`,
        "(list_position(scores, list_max(scores)) - 1)::DOUBLE",
      ),
  }),
};
