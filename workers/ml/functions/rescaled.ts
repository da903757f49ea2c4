import { checkFeatures } from "../../linalg/input-errors.ts";
import { DenseVector, SparseVector, type Vector } from "../../linalg/vectors.ts";

/** Each value becomes `(value + shift) * scale + offset`. There is an offset only with a shift. */
export interface Rescaling {
  readonly column: string;
  readonly scale: ArrayLike<number>;
  /** A shift makes a sparse vector dense. */
  readonly shift: ArrayLike<number> | null;
  /** If there is an offset, the result is dense or sparse, whichever is smaller. */
  readonly offset: ArrayLike<number> | null;
}

export function rescaled(given: Vector | null, { column, scale, shift, offset }: Rescaling): Vector {
  const vector = checkFeatures(given, column, scale.length);
  if (!shift && vector instanceof SparseVector) {
    const { size, indices, values } = vector;
    const scaled = values.map((value, at) => value * (scale[indices[at] as number] as number));
    return new SparseVector(size, indices, scaled);
  }
  const values = vector
    .toDense()
    .values.map((value, at) => (shift ? value + (shift[at] as number) : value) * (scale[at] as number));
  return offset
    ? new DenseVector(values.map((value, at) => value + (offset[at] as number))).compressed()
    : new DenseVector(values);
}
