/** The feature transformers that make vectors and scale them. */

import { isVector, VECTOR } from "../../linalg/data-types.ts";
import { checkFeatures, nullIn } from "../../linalg/input-errors.ts";
import { SparseVector, valueOfVector, vectorOfValue } from "../../linalg/vectors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { type FunctionTable, firstType, STRUCT } from "../../sql/functions/core/definition.ts";
import { letSql } from "../../sql/functions/formats/plain-values.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Values } from "../../sql/types/value.ts";
import { doubleSql, doublesSql, sparseSql, transformer } from "./constants.ts";
import { denseSql, VECTOR_PARAM } from "./conversions.ts";
import { type Rescaling, rescaled } from "./rescaled.ts";

const DOUBLES = T.arrayOf(T.DOUBLE);
/** The SQL grows with the square of the number of parts, so JavaScript assembles more than this many. */
const MOST_NATIVE_PARTS = 32;
/** DuckDB's time to make a sparse vector dense grows with the square of the vector's size. */
const MOST_DENSIFIED = 256;

function invalidPart(column: string, value: string, remedy: string): never {
  const code = value === "NaN" ? "NON_FINITE_ML_INPUT" : "NULL_IN_ML_INPUT";
  return fail(code, `The column ${quoted(column)} has ${value}. ${remedy}`);
}

/** A part is a vector, or the numbers of neighbouring columns. */
function assemble(
  parts: Values,
  types: readonly T.DataType[],
  names: readonly string[],
  keepsInvalid: boolean,
): Values {
  const indices: number[] = [];
  const values: number[] = [];
  let [size, column] = [0, 0];
  const add = (index: number, value: number): unknown => value !== 0 && indices.push(size + index) + values.push(value);
  for (const [ordinal, part] of (parts as readonly (Values | null)[]).entries()) {
    if (isVector(types[ordinal] as T.DataType)) {
      const name = names[column++] as string;
      const vector = vectorOfValue(
        part ?? invalidPart(name, "a NULL in place of a vector", 'Set handleInvalid to "skip" to drop such rows.'),
      );
      vector.foreachActive(add);
      size += vector.size;
      continue;
    }
    for (const value of part as readonly (number | null)[]) {
      if (!keepsInvalid && (value === null || Number.isNaN(value)))
        invalidPart(
          names[column] as string,
          value === null ? "a NULL" : "NaN",
          'Fill it with na.fill, or set handleInvalid to "skip" or "keep".',
        );
      add(0, value ?? Number.NaN);
      [size, column] = [size + 1, column + 1];
    }
  }
  return valueOfVector(new SparseVector(size, indices, values).compressed());
}

const nonzerosSql = (values: string): string => `len(list_filter(${values}, lambda x: x <> 0))`;
const isSparserSql = (values: string, size: string): string => `3 * (${nonzerosSql(values)} + 1) < 2 * (${size})`;

/** Returns the SQL for all the values of a sparse vector, including its zeros. */
const densifySql = (vector: string): string =>
  `list_transform(range(${vector}.f1), lambda at_index: coalesce(${vector}.f3[list_position(${vector}.f2, at_index)], 0))`;

/**
 * Makes the values `v` a dense or a sparse vector, as Spark would choose. If `v` may leave out zeros, `gapped` has the
 * SQL of its indices and of all the values.
 */
function compressedSql(size: string, gapped?: { readonly indices: string; readonly all: string }): string {
  const nonzero = (list: string): string => `list_where(${list}, list_transform(v, lambda x: x <> 0))`;
  // Adding 0 turns -0 into the 0 that a sparse vector would give.
  const dense = (values: string): string => denseSql(`list_transform(${values}, lambda x: x + 0)`);
  return `CASE WHEN ${isSparserSql("v", size)} THEN ${sparseSql(size, nonzero(gapped?.indices ?? "range(len(v))"), nonzero("v"))}
    WHEN len(v) = ${size} THEN ${dense("v")}
    ${gapped ? `WHEN ${size} <= ${MOST_DENSIFIED} THEN ${dense(gapped.all)}` : ""} ELSE $js END`;
}

function assembleSql(types: readonly T.DataType[]): string | undefined {
  if (types.length > MOST_NATIVE_PARTS) return undefined;
  const sizes = ["0"];
  const parts = types.map((type, ordinal) => {
    const own = `($0).f${ordinal}`;
    const before = sizes.join(" + ");
    const holdsVector = isVector(type);
    const values = holdsVector ? `${own}.f3` : own;
    const ifSparse = (sparse: string, dense: string): string =>
      holdsVector ? `CASE WHEN ${own}.f0 = 0 THEN ${sparse} ELSE ${dense} END` : dense;
    sizes.push(ifSparse(`${own}.f1`, `len(${values})`));
    const indices = ifSparse(
      `list_transform(${own}.f2, lambda i: i + ${before})`,
      `range(${before}, ${before} + len(${values}))`,
    );
    return { values, indices, all: ifSparse(densifySql(own), values) };
  });
  const joinedSql = (field: "values" | "indices" | "all"): string =>
    parts.length === 1 ? `${parts[0]?.[field]}` : `list_concat(${parts.map((part) => part[field])})`;
  const gapped = types.some(isVector) ? { indices: joinedSql("indices"), all: joinedSql("all") } : undefined;
  const joined = compressedSql(sizes.join(" + "), gapped);
  const isWhole = parts.map(({ values }) => `${values} IS NOT NULL`).join(" AND ");
  const checked = `CASE WHEN len(list_filter(v, lambda x: x IS NULL OR isnan(x))) = 0 THEN ${joined} ELSE $js END`;
  // DuckDB sees this callback, unlike one in a lambda, and so does not copy the call into a filter that runs ahead of
  // earlier filters.
  return `CASE WHEN ${isWhole} THEN ${letSql("v", joinedSql("values"), checked)} ELSE $js END`;
}

const IS_FINITE = "len(list_filter(($0).f3, lambda x: NOT isfinite(x))) = 0";
const withValuesSql = (values: string): string =>
  `struct_pack(f0 := ($0).f0, f1 := ($0).f1, f2 := ($0).f2, f3 := ${values})`;

type Rescale = readonly [column: string, scale: number[], shift: number[] | null, offset: number[] | null];

function rescaleSql([, scale, shift, offset]: Rescale): string {
  const each = (list: string, at: string): string => {
    const scaled = `(x${shift ? ` + ${doublesSql(shift)}[${at}]` : ""}) * ${doublesSql(scale)}[${at}]`;
    return `list_transform(${list}, lambda x, i: ${scaled}${offset ? ` + ${doublesSql(offset)}[${at}]` : ""})`;
  };
  const finished = (values: string): string =>
    offset ? letSql("v", values, compressedSql("len(v)")) : denseSql(values);
  const sparse = shift
    ? scale.length <= MOST_DENSIFIED && finished(each(densifySql("($0)"), "i"))
    : withValuesSql(each("($0).f3", "($0).f2[i] + 1"));
  return `CASE WHEN ($0).f0 = 1 AND len(($0).f3) = ${scale.length} AND ${IS_FINITE} THEN ${finished(each("($0).f3", "i"))}
    ${sparse ? `WHEN ($0).f0 = 0 AND ($0).f1 = ${scale.length} AND ${IS_FINITE} THEN ${sparse}` : ""} ELSE $js END`;
}

const NORMS: ReadonlyMap<number, string> = new Map([
  [1, "list_sum(list_transform(($0).f3, lambda x: abs(x)))"],
  [2, "sqrt(list_sum(list_transform(($0).f3, lambda x: x * x)))"],
  [Infinity, "list_max(list_transform(($0).f3, lambda x: abs(x)))"],
]);

export const VECTOR_FEATURES: FunctionTable = {
  $assemble: transformer<[names: string[], keepsInvalid: boolean]>(
    [STRUCT, T.arrayOf(T.STRING), T.BOOLEAN],
    VECTOR,
    ([names, keepsInvalid], { args }) =>
      (parts: Values) =>
        assemble(parts, T.partsOf(firstType(args)), names, keepsInvalid),
    (_, { args }) => assembleSql(T.partsOf(firstType(args))),
  ),
  $rescale: transformer<Rescale>(
    [VECTOR_PARAM, T.STRING, DOUBLES, DOUBLES, DOUBLES],
    VECTOR,
    ([column, scale, shift, offset]) => {
      const rescaling: Rescaling = { column, scale, shift, offset };
      return (vector: Values | null) => valueOfVector(rescaled(vector && vectorOfValue(vector), rescaling));
    },
    rescaleSql,
  ),
  $normalize: transformer<[column: string, p: number]>(
    [VECTOR_PARAM, T.STRING, T.DOUBLE],
    VECTOR,
    ([column, p]) =>
      (given: Values | null) => {
        const vector = vectorOfValue(given ?? nullIn(column));
        const norm = checkFeatures(vector, column, vector.size).norm(p) || 1;
        return valueOfVector(vector).with(
          3,
          Array.from(vector.values, (value) => value / norm),
        );
      },
    ([, p]) => {
      const norm = `coalesce(nullif(${NORMS.get(p)}, 0), ${doubleSql(1)})`;
      const values = letSql("n", norm, "list_transform(($0).f3, lambda x: x / n)");
      return NORMS.has(p) ? `CASE WHEN ${IS_FINITE} THEN ${withValuesSql(values)} ELSE $js END` : undefined;
    },
  ),
};
