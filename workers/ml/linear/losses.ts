/** One pass over some blocks: the loss of a linear model, and its gradient. */
import { portable } from "../../engine/closures/portable.ts";
import { mixed } from "../../rdd/rows/keys.ts";
import { type Block, MOST_BLOCK_ROWS } from "../instances/block.ts";
import type { Kernel } from "../instances/instances.ts";
import type { Blocks } from "../instances/read-blocks.ts";
import { Products } from "../kernels/products.ts";

export type Loss =
  | { readonly kind: "squared" | "logistic" | "hinge" | "softmax" }
  | { readonly kind: "huber"; readonly epsilon: number; readonly scale: number };

/** One margin, or for `softmax` one for each class. */
export interface Margins {
  /** Those of each margin in turn. */
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
}

/** Which rows count depends only on the seed and on their places. */
export interface Sample {
  readonly fraction: number;
  readonly seed: number;
}

/** A pass gives the sums of the derivatives by each coefficient and each intercept, and then these, counted from the end. */
export const [LOSS, WEIGHT, BY_SCALE] = [-3, -2, -1];

/** Replaces a row's margins, which begin at `at`, by the loss's derivatives. Returns the loss. Both are weighted. */
type RowLoss = (margins: Float64Array, at: number, label: number, weight: number) => number;

const squared: RowLoss = (margins, at, label, weight) => {
  const error = (margins[at] as number) - label;
  margins[at] = weight * error;
  return 0.5 * weight * error * error;
};

const logistic: RowLoss = (margins, at, label, weight) => {
  const margin = margins[at] as number;
  const odds = Math.exp(-Math.abs(margin));
  margins[at] = weight * ((margin > 0 ? 1 : odds) / (1 + odds) - label);
  return weight * (Math.log1p(odds) + Math.max(0, label > 0 ? -margin : margin));
};

const hinge: RowLoss = (margins, at, label, weight) => {
  const side = 2 * label - 1;
  const lack = 1 - side * (margins[at] as number);
  margins[at] = lack > 0 ? -side * weight : 0;
  return weight * Math.max(0, lack);
};

const softmax =
  (classes: number): RowLoss =>
  (margins, first, label, weight) => {
    const end = first + classes * MOST_BLOCK_ROWS;
    const own = first + label * MOST_BLOCK_ROWS;
    let [top, sum] = [-Infinity, 0];
    for (let at = first; at < end; at += MOST_BLOCK_ROWS) top = Math.max(top, margins[at] as number);
    const lead = top - (margins[own] as number);
    for (let at = first; at < end; at += MOST_BLOCK_ROWS) sum += margins[at] = Math.exp((margins[at] as number) - top);
    for (let at = first; at < end; at += MOST_BLOCK_ROWS) (margins[at] as number) *= weight / sum;
    (margins[own] as number) -= weight;
    return weight * (Math.log(sum) + lead);
  };

/** Owen's form, which is convex in the scale too. */
const huber =
  (epsilon: number, scale: number, byScale: Float64Array): RowLoss =>
  (margins, at, label, weight) => {
    const error = (margins[at] as number) - label;
    const pull = Math.max(-epsilon, Math.min(epsilon, error / scale));
    margins[at] = weight * pull;
    (byScale[0] as number) += 0.5 * weight * (1 - pull * pull);
    return weight * (0.5 * scale * (1 - pull * pull) + pull * error);
  };

function weightsOf({ labels, weights }: Block, firstRow: number, sample: Sample | undefined): Float64Array | undefined {
  if (!sample || sample.fraction >= 1) return weights;
  const isIn = (row: number): boolean => (mixed(firstRow + row, sample.seed) >>> 0) / 2 ** 32 < sample.fraction;
  return labels.map((_, row) => (isIn(row) ? (weights?.[row] ?? 1) : 0));
}

export function sumLosses(blocks: Blocks, loss: Loss, model: Margins, sample?: Sample): Float64Array {
  const { coefficients, intercepts } = model;
  const byScale = new Float64Array(1);
  const size = coefficients.length;
  const count = intercepts.length;
  const rowLoss =
    loss.kind === "huber"
      ? huber(loss.epsilon, loss.scale, byScale)
      : { squared, logistic, hinge, softmax: softmax(count) }[loss.kind];
  // The gradient, the coefficients, and a block's margins.
  const products = new Products(2 * size + count * MOST_BLOCK_ROWS);
  const sums = new Float64Array(size + count + 3);
  const marginsAt = (set: number): number => 2 * size + set * MOST_BLOCK_ROWS;
  products.doubles.set(coefficients, size);
  for (const block of blocks(products.room)) {
    const { rows, width, labels } = block;
    const { doubles } = products;
    const weights = weightsOf(block, block.firstRow, sample);
    for (const [set, intercept] of intercepts.entries()) {
      products.dots(block, size + set * width, marginsAt(set));
      for (let at = marginsAt(set), end = at + rows; at < end; at++) (doubles[at] as number) += intercept;
    }
    let [total, weightSum] = [0, 0];
    for (let row = 0; row < rows; row++) {
      const weight = weights ? (weights[row] as number) : 1;
      total += rowLoss(doubles, 2 * size + row, labels[row] as number, weight);
      weightSum += weight;
    }
    (sums[sums.length + LOSS] as number) += total;
    (sums[sums.length + WEIGHT] as number) += weightSum;
    for (let set = 0; set < count; set++) {
      products.accumulate(block, marginsAt(set), set * width);
      for (let at = marginsAt(set), end = at + rows; at < end; at++)
        (sums[size + set] as number) += doubles[at] as number;
    }
  }
  sums.set(products.doubles.subarray(0, size));
  sums.set(byScale, sums.length + BY_SCALE);
  return sums;
}

export const summingLosses = portable(
  "ml.summingLosses",
  (loss: Loss, model: Margins, sample?: Sample): Kernel<Float64Array> =>
    (blocks) =>
      sumLosses(blocks, loss, model, sample),
);
