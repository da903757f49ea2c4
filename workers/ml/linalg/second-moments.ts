/** The Gramian and the covariance of distributed rows. */
import { portable } from "../../engine/closures/portable.ts";
import { fail, quoted } from "../../sql/errors.ts";
import { notFiniteSquares } from "../core/bad-input.ts";
import type { Block } from "../instances/block.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import { DenseMatrix } from "./matrices.ts";
import { OuterSums } from "./outer-sums.ts";

/** Each task holds a square of that side, and the driver needs time by its cube to decompose it. */
const MOST_COLUMNS = 2048;

/** A row less the origin has values only where either of them has. */
function addSparse(matrix: Float64Array, { rows, width, values, sparse }: Block, origin: Float64Array): void {
  const { starts, indices } = sparse as NonNullable<Block["sparse"]>;
  const [shifted, row] = [[...origin.keys()].filter((at) => origin[at] !== 0), origin.map((value) => -value)];
  for (let number = 0; number < rows; number++) {
    const places = shifted.slice();
    for (let at = starts[number] as number; at < (starts[number + 1] as number); at++) {
      const place = indices[at] as number;
      (row[place] as number) += values[at] as number;
      if (origin[place] === 0) places.push(place);
    }
    for (const i of places)
      for (const j of places) if (j <= i) (matrix[i * width + j] as number) += (row[i] as number) * (row[j] as number);
    for (const place of places) row[place] = -(origin[place] as number);
  }
}

/** The lower triangle, row after row. */
const multiplying = portable(
  "ml.secondMoments",
  (origin: Float64Array): Kernel<Float64Array> =>
    (blocks) => {
      const width = origin.length;
      const sums = new OuterSums(width);
      for (const block of blocks()) {
        if (block.sparse) addSparse(sums.matrix, block, origin);
        for (let from = 0; !block.sparse && from < block.values.length; from += width) {
          for (let at = 0; at < width; at++) (block.values[from + at] as number) -= origin[at] as number;
          sums.add(block.values, from);
        }
      }
      sums.flush();
      const triangle = new Float64Array((width * (width + 1)) / 2);
      for (let i = 0; i < width; i++)
        triangle.set(sums.matrix.subarray(i * width, i * width + i + 1), (i * (i + 1)) / 2);
      return triangle;
    },
);

async function about(
  instances: Instances,
  origin: Float64Array,
  finish: (sum: number, i: number, j: number) => number,
): Promise<DenseMatrix> {
  const [{ width, columns }, triangle] = [instances, await instances.sum("multiply columns", multiplying(origin))];
  const values = new Float64Array(width * width);
  for (let i = 0, at = 0; i < width; i++)
    for (let j = 0; j <= i; j++) values[i * width + j] = values[j * width + i] = finish(triangle[at++] as number, i, j);
  return values.every(Number.isFinite) ? new DenseMatrix(width, width, values) : notFiniteSquares(columns.featuresCol);
}

function checkWidth({ width, columns }: Instances): void {
  if (width > MOST_COLUMNS)
    fail(
      "TOO_MANY_COLUMNS",
      `The vectors in ${quoted(columns.featuresCol)} have ${width} values, and the most for this is ${MOST_COLUMNS}. Use fewer features.`,
    );
}

export function gramianOf(instances: Instances): Promise<DenseMatrix> {
  checkWidth(instances);
  return about(instances, new Float64Array(instances.width), (sum) => sum);
}

export async function covarianceOf(instances: Instances): Promise<DenseMatrix> {
  const { count } = instances;
  checkWidth(instances);
  if (count < 2) fail("EMPTY_ML_INPUT", "A covariance needs at least two rows, but there is only one.");
  const { mean, numNonzeros } = await summarize(instances);
  // Centring keeps a large mean from costing digits. A column that is mostly zeros has none, and stays sparse.
  const origin = mean.map((value, at) => (2 * (numNonzeros[at] as number) > count ? value : 0));
  const left = mean.map((value, at) => value - (origin[at] as number));
  return about(
    instances,
    origin,
    (sum, i, j) => (sum - count * (left[i] as number) * (left[j] as number)) / (count - 1),
  );
}
