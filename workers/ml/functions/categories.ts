/** The functions of the feature transformers that index labels, encode categories and put numbers into buckets. */
import { VECTOR } from "../../linalg/data-types.ts";
import { excerpt, fail, quoted } from "../../sql/common/errors.ts";
import { literalSql } from "../../sql/dialect/sql-types.ts";
import type { FunctionTable } from "../../sql/functions/core/definition.ts";
import * as T from "../../sql/types/data-type.ts";
import { doubleSql, sparseSql, transformer } from "./constants.ts";

const S = T.STRING;
const STRINGS = T.arrayOf(T.STRING);
/** DuckDB searches a list from its start, so JavaScript is faster for a list that is longer than this. */
const MOST_LISTED = 512;
const REMEDY = 'Set handleInvalid to "skip" to drop such rows, or to "keep" to give them a number of their own.';

/**
 * Returns the labels as a SQL list. Returns `undefined` if there are none or too many, or if a label has a `$`, which a
 * template would take for an argument.
 */
function labelsSql(labels: readonly string[]): string | undefined {
  if (labels.length === 0 || labels.length > MOST_LISTED) return undefined;
  const texts = labels.map((label) => (label.includes("$") ? undefined : literalSql(label, S)));
  return texts.includes(undefined) ? undefined : `[${texts}]`;
}

function bucketOf(value: number, splits: readonly number[]): number {
  let low = 0;
  let high = splits.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((splits[middle] as number) <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const CATEGORY_FEATURES: FunctionTable = {
  /** Unless `handleInvalid` is "error", an unseen label gets the number after the last. */
  $label_index: transformer<[column: string, labels: string[], handleInvalid: string]>(
    [S, S, STRINGS, S],
    T.DOUBLE,
    ([column, labels, handleInvalid]) => {
      const indices = new Map<string | null, number>(labels.map((label, index) => [label, index]));
      const unseen = (label: string | null): never =>
        label === null
          ? fail("NULL_IN_ML_INPUT", `The column ${quoted(column)} has a NULL. ${REMEDY}`)
          : fail("UNSEEN_LABEL", `The column ${quoted(column)} has the unseen label ${excerpt(label)}. ${REMEDY}`);
      return (label: string | null) =>
        indices.get(label) ?? (handleInvalid === "error" ? unseen(label) : labels.length);
    },
    ([, labels, handleInvalid]) => {
      const list = labelsSql(labels);
      const unseen = handleInvalid === "error" ? "$js" : doubleSql(labels.length);
      return list && `coalesce((list_position(${list}, $0) - 1)::DOUBLE, ${unseen})`;
    },
  ),
  $label_at: transformer<[column: string, labels: string[]]>(
    [T.DOUBLE, S, STRINGS],
    S,
    ([column, labels]) =>
      (index: number | null) =>
        index === null
          ? null
          : (labels[Math.trunc(index)] ??
            fail("UNSEEN_LABEL", `The column ${quoted(column)} has ${index}, and there are ${labels.length} labels.`)),
    ([, labels]) => {
      const list = labelsSql(labels);
      return list && `CASE WHEN $0 >= 0 AND $0 < ${labels.length} THEN ${list}[trunc($0)::INTEGER + 1] ELSE $js END`;
    },
  ),
  /**
   * The vector has `size` elements. An invalid value counts as the category after the last, and a category without an
   * element gives all zeros.
   */
  $one_hot: transformer<[column: string, categories: number, size: number, keepsInvalid: boolean]>(
    [T.DOUBLE, S, T.INT, T.INT, T.BOOLEAN],
    VECTOR,
    ([column, categories, size, keepsInvalid]) =>
      (value: number | null) => {
        if (value === null) return null;
        const isKnown = value >= 0 && value < categories;
        if (!isKnown && !keepsInvalid)
          fail(
            "UNSEEN_LABEL",
            `The column ${quoted(column)} has the unseen category ${value}; it was fitted with 0 to ${categories - 1}. Set handleInvalid to "keep" to give such rows a category of their own.`,
          );
        const index = isKnown ? Math.trunc(value) + 0 : categories;
        return index < size ? [0, size, [index], [1]] : [0, size, [], []];
      },
    ([, categories, size, keepsInvalid]) => {
      const hot = (index: string): string => sparseSql(`${size}`, `[${index}]`, `[${doubleSql(1)}]`);
      const cold = sparseSql(`${size}`, "[]", "[]::DOUBLE[]");
      return `CASE WHEN $0 >= 0 AND $0 < ${Math.min(categories, size)} THEN ${hot("trunc($0)")}
        WHEN $0 >= 0 AND $0 < ${categories} THEN ${cold}
        ${keepsInvalid ? `WHEN $0 IS NOT NULL THEN ${size > categories ? hot(`${categories}`) : cold}` : ""} ELSE $js END`;
    },
  ),
  $bucket: transformer<[column: string, splits: number[], handleInvalid: string]>(
    [T.DOUBLE, S, T.arrayOf(T.DOUBLE), S],
    T.DOUBLE,
    ([column, splits, handleInvalid]) =>
      (value: number | null) => {
        if (value === null) return null;
        if (Number.isNaN(value))
          return handleInvalid !== "error"
            ? splits.length - 1
            : fail("NON_FINITE_ML_INPUT", `The column ${quoted(column)} has NaN. ${REMEDY}`);
        const least = splits[0] as number;
        const most = splits.at(-1) as number;
        if (value >= least && value <= most) return bucketOf(value, splits);
        return fail(
          "VALUE_OUT_OF_SPLITS",
          `The column ${quoted(column)} has ${value}, and the splits go from ${least} to ${most}. Begin them with -Infinity and end them with Infinity to take any value.`,
        );
      },
    ([, splits]) => {
      const below = splits.slice(1, -1).map((split, bucket) => `WHEN $0 < ${doubleSql(split)} THEN ${bucket}`);
      const inside = `CASE ${below.join(" ")} ELSE ${below.length} END::DOUBLE`;
      const isInside = `$0 >= ${doubleSql(splits[0] as number)} AND $0 <= ${doubleSql(splits.at(-1) as number)}`;
      return splits.length > MOST_LISTED ? undefined : `CASE WHEN ${isInside} THEN ${inside} ELSE $js END`;
    },
  ),
};
