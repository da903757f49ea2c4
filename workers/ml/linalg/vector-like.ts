import { DenseVector, Vector } from "../../linalg/vectors.ts";
import { callOf, check } from "../../rdd/common/arguments.ts";

/** An array of numbers will do for a vector. */
export type VectorLike = Vector | readonly number[];

/** What is missing is left for `checkFeatures` to report. */
export const asVector = (given: VectorLike | null | undefined): Vector | null =>
  given instanceof Vector ? given : given === null || given === undefined ? null : new DenseVector(given);

/** For an argument of this method. */
export function vectorOf(given: VectorLike, method: string): Vector {
  if (Array.isArray(given)) return new DenseVector(given);
  if (!(given instanceof Vector)) check(callOf(method), false, "a vector, or an array of numbers", given);
  return given as Vector;
}
