import { DenseVector, SparseVector, type Vector } from "../linalg/vectors.ts";
import type { Column } from "../sql/api/column.ts";
import type { ColumnOrName } from "../sql/api/operands.ts";
import { builtIn } from "./core/columns.ts";

type Entries = ReadonlyMap<number, number> | Readonly<Record<number, number>> | readonly (readonly [number, number])[];

function sparse(size: number, indices: ArrayLike<number>, values: ArrayLike<number>): SparseVector;
function sparse(size: number, entries: Entries): SparseVector;
function sparse(size: number, given: ArrayLike<number> | Entries, values?: ArrayLike<number>): SparseVector {
  if (values) return new SparseVector(size, given as ArrayLike<number>, values);
  const entries: [unknown, number][] =
    Symbol.iterator in given ? [...(given as Iterable<[number, number]>)] : Object.entries(given);
  entries.sort(([a], [b]) => Number(a) - Number(b));
  return new SparseVector(
    size,
    entries.map(([index]) => Number(index)),
    entries.map(([, value]) => value),
  );
}

/**
 * Makes vectors. In a schema, and as a function's result, their type is `vector`.
 *
 * @example
 * spark.createDataFrame([{ features: Vectors.dense(1, 0, 3) }, { features: Vectors.sparse(3, { 1: 2 }) }]);
 */
export const Vectors = {
  dense: (...values: readonly number[] | readonly [ArrayLike<number>]): DenseVector =>
    new DenseVector(typeof values[0] === "object" ? values[0] : (values as readonly number[])),
  sparse,
  zeros: (size: number): DenseVector => new DenseVector(new Float64Array(size)),
  norm: (vector: Vector, p: number): number => vector.norm(p),
  squared_distance: (v1: Vector, v2: Vector): number => v1.squared_distance(v2),
};

/** A column of vectors as arrays of doubles. */
export const vector_to_array = (col: ColumnOrName): Column => builtIn("$vector_to_array", col);

/** A column of arrays of numbers as dense vectors. */
export const array_to_vector = (col: ColumnOrName): Column => builtIn("$array_to_vector", col);
