/** The weighted products of distributed rows' features, with each other and with the label. */
import { portable } from "../../engine/closures/portable.ts";
import { notFiniteSquares } from "../../linalg/input-errors.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { Block } from "../instances/block.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { type Summary, summarize } from "../instances/summary.ts";
import { rowStart } from "../optimize/cholesky.ts";
import { DenseMatrix } from "./matrices.ts";
import { OuterSums } from "./outer-sums.ts";

/** Each task holds a square of that side, and the driver needs time by its cube to decompose it. */
const MOST_COLUMNS = 2048;

function addDense(sums: OuterSums, block: Block, origin: Float64Array, labelOrigin: number): void {
  const { rows, width, values, weights, labels } = block;
  for (let row = 0, from = 0; row < rows; row++, from += width) {
    const weight = weights?.[row] ?? 1;
    for (let at = 0; at < width; at++) (values[from + at] as number) -= origin[at] as number;
    sums.add(values, from, weight, weight * ((labels[row] as number) - labelOrigin));
  }
}

/** A row less the origin has values only where either of them has. */
function addSparse({ matrix, vector }: OuterSums, block: Block, origin: Float64Array, labelOrigin: number): void {
  const { rows, width, values, weights, labels } = block;
  const { starts, indices } = block.sparse as NonNullable<Block["sparse"]>;
  const shifted = [...origin.keys()].filter((at) => origin[at] !== 0);
  const row = origin.map((value) => -value);
  for (let number = 0; number < rows; number++) {
    const places = shifted.slice();
    for (let at = starts[number] as number; at < (starts[number + 1] as number); at++) {
      const place = indices[at] as number;
      (row[place] as number) += values[at] as number;
      if (origin[place] === 0) places.push(place);
    }
    for (const i of places) {
      const factor = (weights?.[number] ?? 1) * (row[i] as number);
      (vector[i] as number) += factor * ((labels[number] as number) - labelOrigin);
      for (const j of places) if (j <= i) (matrix[i * width + j] as number) += factor * (row[j] as number);
    }
    for (const place of places) row[place] = -(origin[place] as number);
  }
}

/** It gives the lower triangle of the features' products, row after row, and then their products with the label. */
const multiplying = portable(
  "ml.secondMoments",
  (origin: Float64Array, labelOrigin: number): Kernel<Float64Array> =>
    (blocks) => {
      const width = origin.length;
      const sums = new OuterSums(width);
      for (const block of blocks()) (block.sparse ? addSparse : addDense)(sums, block, origin, labelOrigin);
      sums.flush();
      const all = new Float64Array(rowStart(width) + width);
      for (let i = 0; i < width; i++) all.set(sums.matrix.subarray(i * width, i * width + i + 1), rowStart(i));
      all.set(sums.vector, rowStart(width));
      return all;
    },
);

/** What `multiplying` gives about the means. */
export async function centredProducts(
  instances: Instances,
  { mean, numNonzeros, label }: Summary,
): Promise<Float64Array> {
  const { count, weightSum } = instances;
  // Centring keeps a large mean from costing digits. A column that is mostly zeros has none, and stays sparse.
  const origin = mean.map((value, at) => (2 * (numNonzeros[at] as number) > count ? value : 0));
  const left = mean.map((value, at) => value - (origin[at] as number));
  const all = await instances.sum("multiply columns", multiplying(origin, label.mean));
  for (const [i, own] of left.entries())
    for (let j = 0; j <= i; j++) (all[rowStart(i) + j] as number) -= weightSum * own * (left[j] as number);
  return all;
}

function squareOf({ width, columns }: Instances, triangle: Float64Array, divisor: number): DenseMatrix {
  const values = new Float64Array(width * width);
  for (let i = 0, at = 0; i < width; i++)
    for (let j = 0; j <= i; j++) values[i * width + j] = values[j * width + i] = (triangle[at++] as number) / divisor;
  return values.every(Number.isFinite) ? new DenseMatrix(width, width, values) : notFiniteSquares(columns.featuresCol);
}

function checkWidth({ width, columns }: Instances): void {
  if (width > MOST_COLUMNS)
    fail(
      "TOO_MANY_COLUMNS",
      `The vectors in ${quoted(columns.featuresCol)} have ${width} values, and the most for this is ${MOST_COLUMNS}. Use fewer features.`,
    );
}

export async function gramianOf(instances: Instances): Promise<DenseMatrix> {
  checkWidth(instances);
  const triangle = await instances.sum("multiply columns", multiplying(new Float64Array(instances.width), 0));
  return squareOf(instances, triangle, 1);
}

export async function covarianceOf(instances: Instances): Promise<DenseMatrix> {
  checkWidth(instances);
  if (instances.count < 2) fail("EMPTY_ML_INPUT", "A covariance needs at least two rows, but there is only one.");
  return squareOf(instances, await centredProducts(instances, await summarize(instances)), instances.count - 1);
}
