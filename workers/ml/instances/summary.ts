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
  readonly label: { readonly mean: number; readonly variance: number };
  /** Of each label from 0, for as many classes as were asked for. */
  readonly classWeights: Float64Array;
  /** What the variances are divided by: without weights, the number of rows less one. */
  readonly freedom: number;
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
    this.width = width;
    this.all = new Float64Array(8 * width);
  }

  add(block: Block): void {
    const { all } = this;
    const { rows, width, values, weights, sparse } = block;
    if (!sparse && !weights) {
      this.#addPlain(block);
      return;
    }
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

  /** A feature at a time, so that its sums stay in registers. */
  #addPlain({ rows, width, values }: Block): void {
    const { all } = this;
    for (let feature = 0, own = 0; feature < width; feature++, own += 8) {
      if (all[own + 1] === 0) all[own] = all[own + 5] = all[own + 6] = values[feature] as number;
      const first = all[own] as number;
      let least = all[own + 5] as number;
      let most = all[own + 6] as number;
      let sum = 0;
      let squares = 0;
      let zeros = 0;
      for (let at = feature, end = rows * width; at < end; at += width) {
        const value = values[at] as number;
        sum += value - first;
        squares += (value - first) * (value - first);
        if (value < least) least = value;
        if (value > most) most = value;
        zeros += +(value === 0);
      }
      (all[own + 1] as number) += rows;
      (all[own + 2] as number) += rows;
      (all[own + 3] as number) += sum;
      (all[own + 4] as number) += squares;
      all[own + 5] = least;
      all[own + 6] = most;
      (all[own + 7] as number) += rows - zeros;
    }
    [this.weight, this.squaredWeight, this.rows] = [this.weight + rows, this.squaredWeight + rows, this.rows + rows];
  }
}

type Part = Pick<Sums, "weight" | "squaredWeight" | "rows" | "all">;

const summing = portable(
  "ml.summing",
  (width: number, classes: number): Kernel<{ features: Part; label: Part; classWeights: Float64Array }> =>
    (blocks) => {
      const features = new Sums(width);
      const label = new Sums(1);
      const classWeights = new Float64Array(classes);
      for (const block of blocks()) {
        const { rows, labels, weights } = block;
        features.add(block);
        label.add({ ...block, width: 1, values: labels, sparse: undefined });
        for (let row = 0; classes > 0 && row < rows; row++)
          (classWeights[labels[row] as number] as number) += weights?.[row] ?? 1;
      }
      return { features: { ...features }, label: { ...label }, classWeights };
    },
);

/** `classes` is what `classCount` gave. */
export async function summarize(instances: Instances, classes = 0): Promise<Summary> {
  const { width, weightSum } = instances;
  const parts = await instances.run("summarize", summing(instances.width, classes));
  const freedom = weightSum - parts.reduce((sum, { label }) => sum + label.squaredWeight, 0) / weightSum;
  const of = (name: "features" | "label"): Part[] => parts.map((part) => part[name]);
  const { mean, variance } = merged(of("label"), 1, freedom);
  const classWeights = new Float64Array(classes).map((_, at) =>
    parts.reduce((sum, part) => sum + (part.classWeights[at] as number), 0),
  );
  const label = { mean: mean[0] as number, variance: variance[0] as number };
  return { ...merged(of("features"), width, freedom), label, classWeights, freedom };
}

function merged(
  parts: readonly Part[],
  width: number,
  freedom: number,
): Omit<Summary, "label" | "classWeights" | "freedom"> {
  const filled = (value: number): Float64Array => new Float64Array(width).fill(value);
  const mean = filled(0);
  const variance = filled(0);
  const min = filled(Infinity);
  const max = filled(-Infinity);
  const numNonzeros = filled(0);
  for (let feature = 0; feature < width; feature++) {
    let [seen, centre, squares] = [0, 0, 0];
    // Chan's formula.
    const merge = (weight: number, own: number, ownSquares: number, least: number, most: number): void => {
      const gap = own - centre;
      const share = weight / (seen + weight);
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
