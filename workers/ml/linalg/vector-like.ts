import { DenseVector, Vector } from "../../sql/types/vectors.ts";
import type { VectorLike } from "../online/streaming-algorithm.ts";

/** An array of numbers will do for a vector. What is missing is left for `checkFeatures` to report. */
export const asVector = (given: VectorLike | null | undefined): Vector | null =>
  given instanceof Vector ? given : given === null || given === undefined ? null : new DenseVector(given);
