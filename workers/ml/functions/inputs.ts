/** Checks and converts the input columns of a stage, once their types are known. Each call names its column for errors. */

import { isVector } from "../../linalg/data-types.ts";
import { nullIn, wrongLength } from "../../linalg/input-errors.ts";
import { vectorOfValue } from "../../linalg/vectors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { FunctionTable, Macro, Site } from "../../sql/functions/core/definition.ts";
import { ANY, fn, macro, nth } from "../../sql/functions/core/definition.ts";
import type { Expr } from "../../sql/plans/expr.ts";
import { literal } from "../../sql/plans/expr.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Values } from "../../sql/types/value.ts";
import { VECTOR_PARAM } from "./conversions.ts";

const isTerm = (type: T.DataType): boolean =>
  ["string", "boolean"].includes(type.kind) || T.isIntegral(type) || T.isFloating(type);

const isArrayOf =
  (test: (element: T.DataType) => boolean) =>
  (type: T.DataType): boolean =>
    type.kind === "array" && test(type.element);
const isString = ({ kind }: T.DataType): boolean => kind === "string";
const isNumbers = isArrayOf(T.isNumeric);

/** Each kind of input has a test of the column's type, the words that follow "must be" in the error, and a remedy. */
const KINDS = {
  number: [
    (type) => T.isNumeric(type) || type.kind === "boolean",
    "a number",
    " Turn strings into numbers with StringIndexer.",
  ],
  vector: [(type) => isVector(type) || isNumbers(type), "a vector", " Make one with VectorAssembler."],
  integer: [T.isIntegral, "an integer", ""],
  string: [isString, "a string", ""],
  label: [(type) => isString(type) || T.isNumeric(type), "a string or a number", ""],
  numbers: [isNumbers, "an array of numbers", ""],
  strings: [isArrayOf(isString), "an array of strings", " Make one with Tokenizer."],
  terms: [isArrayOf(isTerm), "an array of strings or numbers", " Make one with Tokenizer."],
} as const satisfies Record<string, readonly [(type: T.DataType) => boolean, string, string]>;

export type InputKind = keyof typeof KINDS;

/**
 * Checks a column's type and converts it: a number to a DOUBLE, an array that stands for a vector to a vector, and a
 * label to a string.
 */
function checkedInput(column: Expr, kind: InputKind, site: Site): Expr {
  const [test, expected, remedy] = KINDS[kind];
  const { type, text: name } = column;
  if (!test(type))
    fail("DATATYPE_MISMATCH", `The column ${quoted(name)} must be ${expected}, but is ${T.typeSql(type)}.${remedy}`);
  if (kind === "number") return site.cast(column, T.DOUBLE);
  if (kind === "label") return site.cast(column, T.STRING);
  return kind === "vector" && type.kind === "array" ? site.call("$array_to_vector", column) : column;
}

const ofColumn = (expand: (column: Expr, site: Site) => Expr): Macro =>
  macro([ANY], (args, site) => expand(nth(args, 0), site));

/** Builds a struct that has each vector column, and an array for each run of numeric columns between them. */
function assemblyParts(columns: readonly Expr[], site: Site): Expr {
  const parts: (Expr | Expr[])[] = [];
  for (const column of columns) {
    const last = parts.at(-1);
    if (isVector(column.type)) parts.push(column);
    else if (Array.isArray(last)) last.push(checkedInput(column, "number", site));
    else parts.push([checkedInput(column, "number", site)]);
  }
  const fields = parts.flatMap((part, index) => [
    literal(`p${index}`, T.STRING),
    Array.isArray(part) ? site.call("array", ...part) : part,
  ]);
  return site.call("named_struct", ...fields);
}

function secondScore(scores: Values | null, column: string): number {
  const vector = scores ? vectorOfValue(scores) : nullIn(column);
  return vector.size === 2 ? vector.apply(1) : wrongLength(column, vector.size, 2);
}

export const INPUTS: FunctionTable = {
  $input: macro([ANY, T.STRING], (args, site) =>
    checkedInput(nth(args, 0), site.constant(nth(args, 1)) as InputKind, site),
  ),

  /** Converts a label for fitting. NaN is not a label, so it becomes NULL. */
  $known_label: ofColumn((column, site) => {
    const label = checkedInput(column, "label", site);
    return T.isFloating(column.type) ? site.call("nullif", label, literal("NaN", T.STRING)) : label;
  }),

  $assembly_parts: macro([], assemblyParts, { rest: ANY }),

  /** Whether a vector is not NULL, or a number is neither NULL nor NaN. */
  $is_present: ofColumn((column, site) => {
    if (isVector(column.type)) return site.call("isnotnull", column);
    const number = checkedInput(column, "number", site);
    return site.call("and", site.call("isnotnull", number), site.call("not", site.call("isnan", number)));
  }),

  /** Returns the score of class 1, from a number or from a vector with a score for each of two classes. */
  $binary_score: ofColumn((column, site) =>
    isVector(column.type) || column.type.kind === "array"
      ? site.call("$second_score", checkedInput(column, "vector", site), literal(column.text, T.STRING))
      : checkedInput(column, "number", site),
  ),

  $second_score: fn([VECTOR_PARAM, T.STRING], T.DOUBLE, secondScore, {
    nulls: "passed",
    sql: "CASE WHEN ($0).f0 = 1 AND len(($0).f3) = 2 THEN ($0).f3[2] ELSE $js END",
  }),
};
