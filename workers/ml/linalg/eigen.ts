import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { fail } from "../../sql/common/errors.ts";
import { DenseMatrix } from "./matrices.ts";

export interface Eigen {
  /** All of them, from the greatest. Those that only rounding tells from zero are zero. */
  readonly values: Float64Array;
  /** The first so many, as columns. Each one's value of greatest magnitude is positive. */
  vectors(count: number): DenseMatrix;
}

/** Of a Gramian or a covariance. */
export async function eigenOf(matrix: DenseMatrix): Promise<Eigen> {
  const { EigenvalueDecomposition } = await import("ml-matrix");
  const size = matrix.numRows;
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix.toArray(), {
    assumeSymmetric: true,
  });
  const order = [...realEigenvalues.entries()].sort(([, a], [, b]) => b - a);
  const noise = Number.EPSILON * Math.sqrt(size) * (order[0]?.[1] ?? 0);
  const columnAt = ([place]: readonly [number, number]): number[] => {
    const column = eigenvectorMatrix.getColumn(place);
    const greatest = column.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    return greatest < 0 ? column.map((value) => 0 - value) : column;
  };
  return {
    values: Float64Array.from(order, ([, value]) => (value > noise ? value : 0)),
    vectors: (count) => new DenseMatrix(size, count, order.slice(0, count).flatMap(columnAt)),
  };
}

export function checkRank(k: number, width: number): void {
  if (k > width) fail("INVALID_ARGUMENT", `k is ${k}, but the vectors have only ${width} values. Lower it.`);
}

export interface Components {
  readonly pc: DenseMatrix;
  readonly explainedVariance: Vector;
}

export async function componentsOf(covariance: DenseMatrix, k: number): Promise<Components> {
  const { values, vectors } = await eigenOf(covariance);
  const total = values.reduce((a, b) => a + b);
  return {
    pc: vectors(k),
    explainedVariance: new DenseVector(values.slice(0, k).map((value) => value && value / total)),
  };
}

/** `row × matrix`, for a matrix that is not transposed. */
export function projected(row: Vector, { numRows, numCols, values }: DenseMatrix): DenseVector {
  const product = new Float64Array(numCols);
  row.foreachActive((index, value) => {
    for (let j = 0; j < numCols; j++) (product[j] as number) += value * (values[j * numRows + index] as number);
  });
  return new DenseVector(product);
}
