/** Symmetric matrices, of which the lower triangle is kept row after row. */
import { addTo, dot } from "./arrays.ts";

export const rowStart = (row: number): number => (row * (row + 1)) / 2;

/** Up to the diagonal, without it. */
const before = (matrix: Float64Array, row: number): Float64Array => matrix.subarray(rowStart(row), rowStart(row) + row);

const diagonal = (matrix: Float64Array, row: number): number => matrix[rowStart(row) + row] as number;

export function timesSymmetric(matrix: Float64Array, x: Float64Array): Float64Array {
  const product = new Float64Array(x.length);
  for (const [row, value] of x.entries()) {
    product[row] = dot(before(matrix, row), x) + diagonal(matrix, row) * value;
    addTo(product, value, before(matrix, row));
  }
  return product;
}

/** Solves L y = b in place, where b is 0 before `from`. */
export function forward(factor: Float64Array, b: Float64Array, from = 0): Float64Array {
  const rest = b.subarray(from);
  for (let row = from; row < b.length; row++)
    b[row] = ((b[row] as number) - dot(before(factor, row).subarray(from), rest)) / diagonal(factor, row);
  return b;
}

/** The L of L Lᵀ, or none if a row is a combination of others, as far as rounding can tell. */
export function cholesky(matrix: Float64Array, size: number): Float64Array | undefined {
  const factor = matrix.slice();
  for (let row = 0; row < size; row++) {
    const own = forward(factor, before(factor, row));
    const pivot = diagonal(matrix, row) - dot(own, own);
    if (!(pivot > 1e-13 * diagonal(matrix, row))) return undefined;
    factor[rowStart(row) + row] = Math.sqrt(pivot);
  }
  return factor;
}

export function solve(factor: Float64Array, b: Float64Array): Float64Array {
  const x = forward(factor, b.slice());
  for (let row = x.length - 1; row >= 0; row--) {
    (x[row] as number) /= diagonal(factor, row);
    addTo(x, -(x[row] as number), before(factor, row));
  }
  return x;
}
