/** Local matrices as programs see them. In a column, one is Spark's struct of the type `matrix`. */
import { KindlingError } from "../../shared/errors.ts";
import { allowSubclasses, registerClass } from "../engine/closures/classes.ts";
import { portable, type Recipe, TRAVEL } from "../engine/closures/portable.ts";
import { doubleText } from "../sql/types/number-text.ts";
import type { Values } from "../sql/types/value.ts";
import { DenseVector, Vector } from "./vectors.ts";

function invalidMatrix(message: string): never {
  throw new KindlingError("INVALID_MATRIX", message);
}

const isIndex = (index: number, count = 2 ** 31): boolean => Number.isInteger(index) && index >= 0 && index < count;

const isNumbers = (given: unknown): boolean =>
  ArrayBuffer.isView(given) || (Array.isArray(given) && given.findIndex((x) => typeof x !== "number") < 0);

/** A matrix that fits in one process. It is immutable, so do not change its `values`. */
export abstract class Matrix {
  readonly numRows: number;
  readonly numCols: number;
  /** The stored values in column-major order, or in row-major order if `isTransposed` is true. */
  readonly values: Float64Array;
  readonly isTransposed: boolean;

  constructor(numRows: number, numCols: number, values: ArrayLike<number>, isTransposed: boolean) {
    if (!isIndex(numRows) || !isIndex(numCols))
      invalidMatrix(`A matrix cannot have ${numRows} rows and ${numCols} columns.`);
    if (!isNumbers(values)) invalidMatrix("A matrix's values must be an array of numbers.");
    this.numRows = numRows;
    this.numCols = numCols;
    this.isTransposed = Boolean(isTransposed);
    this.values = values instanceof Float64Array ? values : Float64Array.from(values);
  }

  /** Returns the value in row `i` and column `j`. */
  apply(i: number, j: number): number {
    if (!isIndex(i, this.numRows) || !isIndex(j, this.numCols))
      invalidMatrix(`A ${this.numRows} x ${this.numCols} matrix has no value at (${i}, ${j}).`);
    return this.isTransposed ? this.storedAt(i, j) : this.storedAt(j, i);
  }

  /** Calls `f` for each value that the matrix stores. */
  abstract foreachActive(f: (i: number, j: number, value: number) => void): void;

  /** Returns the transpose, which shares this matrix's `values`. */
  abstract transpose(): Matrix;

  /**
   * Returns the value at an index of a line. A line is stored contiguously: it is a column, or a row if `isTransposed`.
   */
  protected abstract storedAt(line: number, index: number): number;

  /** Returns the matrix as an array of rows. */
  toArray(): number[][] {
    return this.rowIter().map((row) => row.toArray());
  }

  rowIter(): DenseVector[] {
    return this.transpose().colIter();
  }

  colIter(): DenseVector[] {
    const { numRows, numCols } = this;
    const { values } = this.toDense();
    return Array.from({ length: numCols }, (_, j) => new DenseVector(values.slice(j * numRows, (j + 1) * numRows)));
  }

  /** Returns a dense matrix in column-major order, whatever this matrix's layout. */
  toDense(): DenseMatrix {
    const values = new Float64Array(this.numRows * this.numCols);
    this.foreachActive((i, j, value) => {
      values[j * this.numRows + i] = value;
    });
    return new DenseMatrix(this.numRows, this.numCols, values);
  }

  /** Returns a sparse matrix in column-major order, whatever this matrix's layout. */
  toSparse(): SparseMatrix {
    const entries: Entry[] = [];
    this.foreachActive((i, j, value) => entries.push([i, j, value]));
    return SparseMatrix.fromCOO(this.numRows, this.numCols, entries);
  }

  numNonzeros(): number {
    return new DenseVector(this.values).numNonzeros();
  }

  multiply(other: Vector): DenseVector;
  multiply(other: Matrix): DenseMatrix;
  multiply(other: Vector | Matrix): DenseVector | DenseMatrix {
    if (other instanceof Vector)
      return new DenseVector(this.multiply(new DenseMatrix(other.size, 1, other.toDense().values)).values);
    if (!(other instanceof Matrix)) invalidMatrix("A matrix can be multiplied by a matrix or a vector.");
    const { numRows, numCols } = this;
    if (other.numRows !== numCols)
      invalidMatrix(`A matrix of ${numCols} columns cannot be multiplied by one of ${other.numRows} rows.`);
    const right = other.toDense().values;
    const product = new Float64Array(numRows * other.numCols);
    for (let column = 0; column < other.numCols; column++)
      this.foreachActive((i, j, value) => {
        (product[column * numRows + i] as number) += value * (right[column * numCols + j] as number);
      });
    return new DenseMatrix(numRows, other.numCols, product);
  }

  /** Whether both matrices have the same values, however they are stored. */
  equals(other: Matrix): boolean {
    return other instanceof Matrix && JSON.stringify(textsOf(this)) === JSON.stringify(textsOf(other));
  }

  /** Formats the matrix with a line for each row, as Spark does. */
  toString(): string {
    const columns = this.colIter().map(({ values }) => Array.from(values, (value) => doubleText(value)));
    const widths = columns.map((texts) => texts.reduce((most, { length }) => Math.max(most, length), 0) + 2);
    const rowAt = (i: number): string => columns.map((texts, j) => texts[i]?.padEnd(widths[j] as number)).join("");
    return Array.from({ length: this.numRows }, (_, i) => rowAt(i)).join("\n");
  }

  toJSON(): Record<string, unknown> {
    const [type, numRows, numCols, colPtrs, rowIndices, values, isTransposed] = valueOfMatrix(this);
    return { type, numRows, numCols, ...(type === 0 && { colPtrs, rowIndices }), values, isTransposed };
  }

  /** @internal */
  [TRAVEL](): Recipe {
    const sparseLayout = this instanceof SparseMatrix ? ([this.colPtrs, this.rowIndices] as const) : undefined;
    return rebuildMatrix.recipe(this.numRows, this.numCols, sparseLayout, this.values, this.isTransposed);
  }
}

const textsOf = (matrix: Matrix): string[] => valueOfMatrix(matrix.toSparse()).map(String);

export class DenseMatrix extends Matrix {
  constructor(numRows: number, numCols: number, values: ArrayLike<number>, isTransposed = false) {
    super(numRows, numCols, values, isTransposed);
    if (values.length !== numRows * numCols)
      invalidMatrix(`A ${numRows} x ${numCols} matrix has ${numRows * numCols} values, not ${values.length}.`);
  }

  foreachActive(f: (i: number, j: number, value: number) => void): void {
    const { numRows, numCols, values } = this;
    let at = 0;
    if (this.isTransposed)
      for (let i = 0; i < numRows; i++) for (let j = 0; j < numCols; j++) f(i, j, values[at++] as number);
    else for (let j = 0; j < numCols; j++) for (let i = 0; i < numRows; i++) f(i, j, values[at++] as number);
  }

  transpose(): DenseMatrix {
    return new DenseMatrix(this.numCols, this.numRows, this.values, !this.isTransposed);
  }

  override toDense(): DenseMatrix {
    return this.isTransposed ? super.toDense() : this;
  }

  protected storedAt(line: number, index: number): number {
    return this.values[line * (this.isTransposed ? this.numCols : this.numRows) + index] as number;
  }
}

type Entry = readonly [i: number, j: number, value: number];

/**
 * A matrix in compressed sparse column form. Column `j` has the `values` and `rowIndices` from `colPtrs[j]` up to
 * `colPtrs[j + 1]`.
 */
export class SparseMatrix extends Matrix {
  readonly colPtrs: Int32Array;
  readonly rowIndices: Int32Array;

  constructor(
    numRows: number,
    numCols: number,
    colPtrs: ArrayLike<number>,
    rowIndices: ArrayLike<number>,
    values: ArrayLike<number>,
    isTransposed = false,
  ) {
    super(numRows, numCols, values, isTransposed);
    const [lines, length] = isTransposed ? [numRows, numCols] : [numCols, numRows];
    if (rowIndices?.length !== values.length) invalidMatrix("A sparse matrix needs an index for each value.");
    const badPointers = (): never =>
      invalidMatrix(`The colPtrs of this sparse matrix must be ${lines + 1} numbers from 0 up to ${values.length}.`);
    if (colPtrs?.length !== lines + 1 || colPtrs[0] !== 0 || colPtrs[lines] !== values.length) badPointers();
    for (let line = 0; line < lines; line++) {
      const from = colPtrs[line] as number;
      const to = colPtrs[line + 1] as number;
      if (!isIndex(to, values.length + 1) || to < from) badPointers();
      for (let at = from, last = -1; at < to; last = rowIndices[at++] as number)
        if (!isIndex(rowIndices[at] as number, length) || (rowIndices[at] as number) <= last)
          invalidMatrix(
            `The rowIndices of a sparse matrix must ascend from 0 to at most ${length - 1}, but one is ${rowIndices[at]}.`,
          );
    }
    this.colPtrs = Int32Array.from(colPtrs);
    this.rowIndices = Int32Array.from(rowIndices);
  }

  /** Builds a matrix from entries `[i, j, value]` in any order. Entries with the same row and column are added up. */
  static fromCOO(numRows: number, numCols: number, entries: Iterable<Entry>): SparseMatrix {
    const merged: [i: number, j: number, value: number][] = [];
    for (const [i, j, value] of [...entries].sort((a, b) => a[1] - b[1] || a[0] - b[0])) {
      if (!isIndex(i, numRows) || !isIndex(j, numCols))
        invalidMatrix(`A ${numRows} x ${numCols} matrix has no value at (${i}, ${j}).`);
      const last = merged.at(-1);
      if (last?.[0] === i && last[1] === j) last[2] += value;
      else merged.push([i, j, value]);
    }
    const nonzeros = merged.filter(([, , value]) => value !== 0);
    const colPtrs = [0];
    for (let j = 0, at = 0; j < numCols; colPtrs[++j] = at) while (nonzeros[at]?.[1] === j) at++;
    const rowIndices = nonzeros.map(([i]) => i);
    const values = nonzeros.map(([, , value]) => value);
    return new SparseMatrix(numRows, numCols, colPtrs, rowIndices, values);
  }

  foreachActive(f: (i: number, j: number, value: number) => void): void {
    const { colPtrs, rowIndices, values } = this;
    for (let line = 0, at = 0; at < values.length; line++)
      for (; at < (colPtrs[line + 1] as number); at++)
        if (this.isTransposed) f(line, rowIndices[at] as number, values[at] as number);
        else f(rowIndices[at] as number, line, values[at] as number);
  }

  transpose(): SparseMatrix {
    const { numRows, numCols, colPtrs, rowIndices, values, isTransposed } = this;
    return new SparseMatrix(numCols, numRows, colPtrs, rowIndices, values, !isTransposed);
  }

  protected storedAt(line: number, index: number): number {
    const from = this.colPtrs[line] as number;
    const at = this.rowIndices.subarray(from, this.colPtrs[line + 1]).indexOf(index);
    return at < 0 ? 0 : (this.values[from + at] as number);
  }
}

function matrixOf(
  numRows: number,
  numCols: number,
  sparseLayout: readonly [colPtrs: ArrayLike<number>, rowIndices: ArrayLike<number>] | undefined,
  values: ArrayLike<number>,
  isTransposed: boolean,
): Matrix {
  return sparseLayout
    ? new SparseMatrix(numRows, numCols, ...sparseLayout, values, isTransposed)
    : new DenseMatrix(numRows, numCols, values, isTransposed);
}

const rebuildMatrix = portable("sql.matrix", matrixOf);

allowSubclasses(Matrix);
registerClass("kindling.DenseMatrix", DenseMatrix, false);
registerClass("kindling.SparseMatrix", SparseMatrix, false);

export function matrixOfValue([type, numRows, numCols, colPtrs, rowIndices, values, isTransposed]: Values): Matrix {
  const sparseLayout = type === 0 ? ([colPtrs as number[], rowIndices as number[]] as const) : undefined;
  return matrixOf(numRows as number, numCols as number, sparseLayout, values as number[], isTransposed as boolean);
}

export function valueOfMatrix(matrix: Matrix): Values {
  const { numRows, numCols, values, isTransposed } = matrix;
  return matrix instanceof SparseMatrix
    ? [0, numRows, numCols, [...matrix.colPtrs], [...matrix.rowIndices], [...values], isTransposed]
    : [1, numRows, numCols, null, null, [...values], isTransposed];
}
