/** Each feature's weighted statistics, in one pass. */
import { portable } from "../../engine/closures/portable.ts";
import type { Block } from "./block.ts";
import type { Instances, Kernel } from "./instances.ts";

export interface Summary {
  readonly mean: Float64Array;
  /** Unbiased, as in Spark. */
  readonly variance: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  readonly numNonzeros: Float64Array;
}

/** Of the values that are stored. Sums are about each feature's first, so that a large mean costs no digits. */
class Sums {
  weight = 0;
  squaredWeight = 0;
  rows = 0;
  readonly width: number;
  /** For each feature: its first value, and the count, weight, sum, squares, least, greatest and nonzeros. */
  readonly all: Float64Array;

  constructor(width: number) {
    [this.width, this.all] = [width, new Float64Array(8 * width)];
  }

  add({ rows, width, values, weights, sparse }: Block): void {
    const { all } = this;
    for (let row = 0; row < rows; row++) {
      const weight = weights ? (weights[row] as number) : 1;
      if (weight === 0) continue;
      [this.weight, this.squaredWeight, this.rows] = [
        this.weight + weight,
        this.squaredWeight + weight * weight,
        this.rows + 1,
      ];
      const from = sparse ? (sparse.starts[row] as number) : row * width;
      for (let at = from, to = sparse ? (sparse.starts[row + 1] as number) : from + width; at < to; at++) {
        const value = values[at] as number;
        const own = 8 * (sparse ? (sparse.indices[at] as number) : at - from);
        if ((all[own + 1] as number)++ === 0) all[own] = all[own + 5] = all[own + 6] = value;
        const offset = value - (all[own] as number);
        (all[own + 2] as number) += weight;
        (all[own + 3] as number) += weight * offset;
        (all[own + 4] as number) += weight * offset * offset;
        if (value < (all[own + 5] as number)) all[own + 5] = value;
        if (value > (all[own + 6] as number)) all[own + 6] = value;
        if (value !== 0) (all[own + 7] as number)++;
      }
    }
  }
}

type Part = Pick<Sums, "weight" | "squaredWeight" | "rows" | "all">;

const summing = portable(
  "ml.summing",
  (width: number): Kernel<Part> =>
    (blocks) => {
      const sums = new Sums(width);
      for (const block of blocks()) sums.add(block);
      return { ...sums };
    },
);

export async function summarize(instances: Instances): Promise<Summary> {
  const [{ width, weightSum }, parts] = [instances, await instances.run("summarize", summing(instances.width))];
  const freedom = weightSum - parts.reduce((sum, { squaredWeight }) => sum + squaredWeight, 0) / weightSum;
  const filled = (value: number): Float64Array => new Float64Array(width).fill(value);
  const [mean, variance, min, max, numNonzeros] = [
    filled(0),
    filled(0),
    filled(Infinity),
    filled(-Infinity),
    filled(0),
  ];
  for (let feature = 0; feature < width; feature++) {
    let [seen, centre, squares] = [0, 0, 0];
    // Chan's formula.
    const merge = (weight: number, own: number, ownSquares: number, least: number, most: number): void => {
      const [gap, share] = [own - centre, weight / (seen + weight)];
      [squares, centre, seen] = [squares + ownSquares + gap * gap * seen * share, centre + gap * share, seen + weight];
      [min[feature], max[feature]] = [Math.min(min[feature] as number, least), Math.max(max[feature] as number, most)];
    };
    for (const { all, rows, weight: whole } of parts) {
      const [first = 0, count = 0, weight = 0, sum = 0, squared = 0, least = 0, most = 0, nonzeros = 0] = all.subarray(
        8 * feature,
      );
      if (count > 0) merge(weight, first + sum / weight, Math.max(0, squared - (sum * sum) / weight), least, most);
      if (count < rows) merge(Math.max(whole - weight, Number.MIN_VALUE), 0, 0, 0, 0);
      (numNonzeros[feature] as number) += nonzeros;
    }
    [mean[feature], variance[feature]] = [centre, freedom > 0 ? squares / freedom : 0];
  }
  return { mean, variance, min, max, numNonzeros };
}
