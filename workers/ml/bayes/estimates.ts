/** Naive Bayes' parameters, from each class's sums. */

import { portable } from "../../engine/closures/portable.ts";
import { DenseMatrix } from "../../linalg/matrices.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { rowOf } from "../instances/block.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { columnSums } from "../optimize/arrays.ts";

export const MODEL_TYPES = ["multinomial", "bernoulli", "gaussian", "complement"] as const;
export type ModelType = (typeof MODEL_TYPES)[number];

/** The matrices have a row for each class, and are stored row after row. */
export interface Estimates {
  readonly pi: Vector;
  readonly theta: DenseMatrix;
  readonly sigma: DenseMatrix;
}

/** Of the greatest variance, what is added to each, so that none is 0. */
const VARIANCE_SHARE = 1e-9;

export function checkValues(values: Float64Array, type: ModelType, column: string): void {
  if (type === "gaussian") return;
  const found = values.find(type === "bernoulli" ? (value) => value !== 0 && value !== 1 : (value) => value < 0);
  if (found !== undefined)
    fail(
      "INVALID_FEATURE",
      `The column ${quoted(column)} has ${found}, but ${type} naive Bayes needs ${type === "bernoulli" ? "0 or 1" : "values from 0 up"}. For measurements, set modelType to "gaussian".`,
    );
}

/** Each class's sum of each feature, and then each class's weight. */
const summing = portable(
  "ml.classSums",
  (classes: number, width: number, type: ModelType, column: string): Kernel<Float64Array> =>
    (blocks) => {
      const sums = new Float64Array(classes * (width + 1));
      for (const { rows, labels, weights, values, sparse } of blocks()) {
        checkValues(values, type, column);
        for (let row = 0; row < rows; row++) {
          const label = labels[row] as number;
          const weight = weights?.[row] ?? 1;
          const from = sparse?.starts[row] ?? row * width;
          (sums[classes * width + label] as number) += weight;
          for (let at = from, to = sparse?.starts[row + 1] ?? from + width; at < to; at++)
            (sums[label * width + (sparse ? (sparse.indices[at] as number) : at - from)] as number) +=
              weight * (values[at] as number);
        }
      }
      return sums;
    },
);

/** About the means, in a pass of its own, so that a large one costs no digits. */
const squaring = portable(
  "ml.classSquares",
  (means: Float64Array, width: number): Kernel<Float64Array> =>
    (blocks) => {
      const sums = new Float64Array(means.length);
      const room = new Float64Array(width);
      for (const block of blocks()) {
        for (let row = 0; row < block.rows; row++) {
          const values = rowOf(block, row, room);
          const start = (block.labels[row] as number) * width;
          const weight = block.weights?.[row] ?? 1;
          for (let at = 0; at < width; at++)
            (sums[start + at] as number) += weight * ((values[at] as number) - (means[start + at] as number)) ** 2;
        }
      }
      return sums;
    },
);

const totalOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

async function gaussian(instances: Instances, sums: Float64Array, weights: Float64Array): Promise<Float64Array[]> {
  const { width, weightSum, columns } = instances;
  const weightAt = (at: number): number => weights[Math.floor(at / width)] as number;
  const means = sums.map((sum, at) => sum / (weightAt(at) || 1));
  const overall = columnSums(sums, width);
  const squares = await instances.sum("variances", squaring(means, width));
  const aboutAll = squares.map(
    (own, at) => own + weightAt(at) * ((means[at] as number) - (overall[at % width] as number) / weightSum) ** 2,
  );
  const least = (VARIANCE_SHARE * columnSums(aboutAll, width).reduce((a, b) => Math.max(a, b), 0)) / weightSum;
  if (least === 0)
    fail(
      "INVALID_FEATURE",
      `No feature in ${quoted(columns.featuresCol)} varies. Gaussian naive Bayes needs one that does.`,
    );
  return [means, squares.map((own, at) => least + own / (weightAt(at) || 1))];
}

function logChances(sums: Float64Array, weights: Float64Array, type: ModelType, smoothing: number): Float64Array {
  const width = sums.length / weights.length;
  const overall = columnSums(sums, width);
  const counts = type === "complement" ? sums.map((own, at) => (overall[at % width] as number) - own) : sums;
  const totals = weights.map((weight, label) =>
    type === "bernoulli"
      ? weight + 2 * smoothing
      : totalOf(counts.subarray(label * width, (label + 1) * width)) + width * smoothing,
  );
  return counts.map((count, at) => {
    const label = Math.floor(at / width);
    const chance = weights[label] === 0 ? 0.5 : (count + smoothing) / (totals[label] as number);
    if (smoothing === 0 && !(chance > 0 && (chance < 1 || type !== "bernoulli")))
      fail(
        "INVALID_ARGUMENT",
        `The feature ${at % width} would rule the class ${label} out altogether. Set smoothing above 0.`,
      );
    return type === "complement" ? -Math.log(chance) : Math.log(chance);
  });
}

export async function estimate(
  instances: Instances,
  classes: number,
  type: ModelType,
  smoothing: number,
): Promise<Estimates> {
  const { width, weightSum, columns } = instances;
  const all = await instances.sum("sums", summing(classes, width, type, columns.featuresCol));
  const sums = all.subarray(0, classes * width);
  const weights = all.subarray(classes * width);
  const [theta, sigma] = (
    type === "gaussian" ? await gaussian(instances, sums, weights) : [logChances(sums, weights, type, smoothing)]
  ) as [Float64Array, Float64Array?];
  if (!theta.every(Number.isFinite) || sigma?.every(Number.isFinite) === false)
    fail(
      "NON_FINITE_ML_INPUT",
      `The values in ${quoted(columns.featuresCol)} add up to more than a double holds. Scale them down.`,
    );
  // A label that no row has keeps its place, so that predictions are labels, but it is never predicted.
  const added = type === "gaussian" ? 0 : smoothing;
  const seen = weights.filter((weight) => weight > 0).length;
  return {
    pi: new DenseVector(weights.map((weight) => Math.log(weight && (weight + added) / (weightSum + seen * added)))),
    theta: new DenseMatrix(classes, width, theta, true),
    sigma: sigma ? new DenseMatrix(classes, width, sigma, true) : new DenseMatrix(0, 0, []),
  };
}
