/** Vectors as programs see them. In a column, one is Spark's struct of `type`, `size`, `indices` and `values`. */
import { KindlingError } from "../../shared/errors.ts";
import { allowSubclasses, registerClass } from "../engine/closures/classes.ts";
import { portable, type Recipe, TRAVEL } from "../engine/closures/portable.ts";
import { doubleText } from "../sql/types/number-text.ts";
import type { Values } from "../sql/types/value.ts";

export const invalidVector = (message: string): KindlingError => new KindlingError("INVALID_VECTOR", message);

function toFloat64Array(given: ArrayLike<number>): Float64Array {
  if (given instanceof Float64Array) return given;
  if (ArrayBuffer.isView(given) || (Array.isArray(given) && given.findIndex((x) => typeof x !== "number") < 0))
    return Float64Array.from(given as ArrayLike<number>);
  throw invalidVector("A vector's values must be an array of numbers.");
}

const formatValues = (values: Float64Array): string => `[${Array.from(values, (value) => doubleText(value))}]`;

/** A dense or sparse vector of numbers. It is immutable, so do not change its `values`. */
export abstract class Vector {
  abstract readonly size: number;
  /** The stored values: all values of a dense vector, or those at `indices` of a sparse one. */
  abstract readonly values: Float64Array;

  /** Returns the value at this index. */
  abstract apply(index: number): number;

  /** Calls `f` for each value that the vector stores, in order. */
  abstract foreachActive(f: (index: number, value: number) => void): void;

  toArray(): number[] {
    return Array.from(this.toDense().values);
  }

  toDense(): DenseVector {
    const values = new Float64Array(this.size);
    this.foreachActive((index, value) => {
      values[index] = value;
    });
    return new DenseVector(values);
  }

  toSparse(): SparseVector {
    const indices: number[] = [];
    const values: number[] = [];
    this.foreachActive((index, value) => value !== 0 && indices.push(index) + values.push(value));
    return new SparseVector(this.size, indices, values);
  }

  /** Returns the vector in dense or sparse form, whichever is smaller. */
  compressed(): Vector {
    return 1.5 * (this.numNonzeros() + 1) < this.size ? this.toSparse() : this.toDense();
  }

  numNonzeros(): number {
    return this.values.reduce((count, value) => count + Number(value !== 0), 0);
  }

  /** Returns the first index of the greatest value, or -1 if the vector is empty. */
  argmax(): number {
    const { values } = this.toDense();
    return values.reduce((best, value, index) => (best < 0 || value > (values[best] as number) ? index : best), -1);
  }

  /** Returns the p-norm. `p` must be at least 1, and may be Infinity. */
  norm(p: number): number {
    if (!(p >= 1)) throw invalidVector(`A norm needs a p of at least 1, not ${p}.`);
    if (p === Infinity) return this.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const total = this.values.reduce((sum, value) => sum + (p === 2 ? value * value : Math.abs(value) ** p), 0);
    return p === 2 ? Math.sqrt(total) : total ** (1 / p);
  }

  dot(other: Vector | ArrayLike<number>): number {
    const that = toVectorOfSameSize(this, other);
    const [few, many] = this.values.length <= that.values.length ? [this, that] : [that, this];
    let sum = 0;
    few.foreachActive((index, value) => {
      sum += value * many.apply(index);
    });
    return sum;
  }

  squared_distance(other: Vector | ArrayLike<number>): number {
    const own = this.toDense().values;
    const { values } = toVectorOfSameSize(this, other).toDense();
    return own.reduce((sum, value, index) => sum + (value - (values[index] as number)) ** 2, 0);
  }

  /** Whether both vectors have the same values, however they are stored. */
  equals(other: Vector): boolean {
    return other instanceof Vector && other.size === this.size && String(this.toSparse()) === String(other.toSparse());
  }

  /** @internal */
  [TRAVEL](): Recipe {
    return rebuildVector.recipe(this.size, this instanceof SparseVector ? this.indices : undefined, this.values);
  }
}

function toVectorOfSameSize({ size }: Vector, other: Vector | ArrayLike<number>): Vector {
  const that = other instanceof Vector ? other : new DenseVector(other);
  if (that.size !== size) throw invalidVector(`The vectors have ${size} and ${that.size} values.`);
  return that;
}

export class DenseVector extends Vector {
  readonly values: Float64Array;

  constructor(values: ArrayLike<number>) {
    super();
    this.values = toFloat64Array(values);
  }

  get size(): number {
    return this.values.length;
  }

  apply(index: number): number {
    return this.values[index] ?? failOutOfRange(this, index);
  }

  foreachActive(f: (index: number, value: number) => void): void {
    for (let index = 0; index < this.values.length; index++) f(index, this.values[index] as number);
  }

  override toDense(): DenseVector {
    return this;
  }

  override toString(): string {
    return formatValues(this.values);
  }

  toJSON(): { type: 1; values: number[] } {
    return { type: 1, values: Array.from(this.values) };
  }
}

export class SparseVector extends Vector {
  readonly size: number;
  /** The indices of the stored values, in ascending order. */
  readonly indices: Int32Array;
  readonly values: Float64Array;

  constructor(size: number, indices: ArrayLike<number>, values: ArrayLike<number>) {
    super();
    this.size = size;
    this.values = toFloat64Array(values);
    if (!(Number.isInteger(size) && size >= 0 && size < 2 ** 31))
      throw invalidVector(`A vector cannot have ${size} values.`);
    if (indices?.length !== this.values.length) throw invalidVector("A sparse vector needs an index for each value.");
    for (let at = 0, last = -1; at < indices.length; last = indices[at++] as number) {
      const index = indices[at] as number;
      if (!(Number.isInteger(index) && index > last && index < size))
        throw invalidVector(
          `The indices of a sparse vector must ascend from 0 to at most ${size - 1}, but one is ${index}.`,
        );
    }
    this.indices = indices instanceof Int32Array ? indices : Int32Array.from(indices);
  }

  apply(index: number): number {
    if (!(Number.isInteger(index) && index >= 0 && index < this.size)) failOutOfRange(this, index);
    let low = 0;
    let high = this.indices.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.indices[middle] as number) < index) low = middle + 1;
      else high = middle;
    }
    return this.indices[low] === index ? (this.values[low] as number) : 0;
  }

  foreachActive(f: (index: number, value: number) => void): void {
    for (let at = 0; at < this.values.length; at++) f(this.indices[at] as number, this.values[at] as number);
  }

  override toString(): string {
    return `(${this.size},[${this.indices}],${formatValues(this.values)})`;
  }

  toJSON(): { type: 0; size: number; indices: number[]; values: number[] } {
    return { type: 0, size: this.size, indices: Array.from(this.indices), values: Array.from(this.values) };
  }
}

function failOutOfRange({ size }: Vector, index: number): never {
  throw invalidVector(`A vector of ${size} values has none at ${index}.`);
}

const rebuildVector = portable(
  "sql.vector",
  (size: number, indices: Int32Array | undefined, values: Float64Array): Vector =>
    indices ? new SparseVector(size, indices, values) : new DenseVector(values),
);

allowSubclasses(Vector);
registerClass("kindling.DenseVector", DenseVector, false);
registerClass("kindling.SparseVector", SparseVector, false);

export const vectorOfValue = ([type, size, indices, values]: Values): Vector =>
  type === 0
    ? new SparseVector(size as number, indices as number[], values as number[])
    : new DenseVector(values as number[]);

export const valueOfVector = (vector: Vector): Values =>
  vector instanceof SparseVector
    ? [0, vector.size, Array.from(vector.indices), Array.from(vector.values)]
    : [1, null, null, Array.from(vector.values)];
