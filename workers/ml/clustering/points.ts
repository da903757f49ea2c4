/** Rows as k-means sees them. For cosine distance each has a length of 1, so that it is half the squared Euclidean one. */

import { notFiniteSquares } from "../../linalg/input-errors.ts";
import { DenseVector, SparseVector, type Vector } from "../../linalg/vectors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { Block } from "../instances/block.ts";
import { packFeatures, type RowFeatures } from "../instances/pack.ts";

export type Points = Omit<Block, "labels">;

export interface Space {
  /** For errors. */
  readonly column: string;
  readonly isCosine: boolean;
}

export const startOf = ({ sparse, width }: Points, row: number): number =>
  sparse ? (sparse.starts[row] as number) : row * width;

/** A copy. */
export function vectorAt(points: Points, row: number): Vector {
  const { width, values, sparse } = points;
  const from = startOf(points, row);
  const to = startOf(points, row + 1);
  return sparse
    ? new SparseVector(width, sparse.indices.slice(from, to), values.slice(from, to))
    : new DenseVector(values.slice(from, to));
}

/** Of one or more vectors of one size, whose memory it may share. */
export function pointsOf(vectors: readonly Vector[], weights?: Float64Array): Points {
  const rows = vectors.map((one): RowFeatures => [one.values, one instanceof SparseVector ? one.indices : undefined]);
  const width = (vectors[0] as Vector).size;
  return { rows: rows.length, width, weights, ...packFeatures(rows, width, "") };
}

/** It changes the values in place. */
export function inSpace<Some extends Points>(points: Some, { column, isCosine }: Space): Some {
  const { rows, values, weights } = points;
  for (let row = 0; isCosine && row < rows; row++) {
    const from = startOf(points, row);
    const to = startOf(points, row + 1);
    let squares = 0;
    for (let at = from; at < to; at++) squares += (values[at] as number) * (values[at] as number);
    if (weights?.[row] === 0 && !(squares > 0 && squares < Infinity)) continue;
    const scale = 1 / lengthFrom(squares, column);
    for (let at = from; at < to; at++) (values[at] as number) *= scale;
  }
  return points;
}

/** Of a vector whose direction is needed. */
function lengthFrom(squares: number, column: string): number {
  if (squares === 0)
    fail(
      "INVALID_VECTOR",
      `The column ${quoted(column)} has a vector of zeros, which has no cosine distance. Filter such rows out.`,
    );
  return squares === Infinity ? notFiniteSquares(column) : Math.sqrt(squares);
}
