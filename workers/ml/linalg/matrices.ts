import { DenseMatrix, SparseMatrix } from "../../linalg/matrices.ts";
import type { Vector } from "../../linalg/vectors.ts";

export { DenseMatrix, Matrix, SparseMatrix } from "../../linalg/matrices.ts";

function diag(vector: Vector): DenseMatrix {
  const matrix = Matrices.zeros(vector.size, vector.size);
  vector.foreachActive((index, value) => {
    matrix.values[index * (vector.size + 1)] = value;
  });
  return matrix;
}

/**
 * Makes local matrices, whose values are given column after column. In a schema their type is `matrix`.
 *
 * @example
 * Matrices.dense(2, 2, [1, 2, 3, 4]).toArray(); // [[1, 3], [2, 4]]
 */
export const Matrices = {
  dense: (numRows: number, numCols: number, values: ArrayLike<number>): DenseMatrix =>
    new DenseMatrix(numRows, numCols, values),
  sparse: (
    numRows: number,
    numCols: number,
    colPtrs: ArrayLike<number>,
    rowIndices: ArrayLike<number>,
    values: ArrayLike<number>,
  ): SparseMatrix => new SparseMatrix(numRows, numCols, colPtrs, rowIndices, values),
  zeros: (numRows: number, numCols: number): DenseMatrix =>
    new DenseMatrix(numRows, numCols, new Float64Array(Math.max(0, numRows * numCols))),
  eye(n: number): DenseMatrix {
    const matrix = Matrices.zeros(n, n);
    for (let at = 0; at < n * n; at += n + 1) matrix.values[at] = 1;
    return matrix;
  },
  diag,
};
