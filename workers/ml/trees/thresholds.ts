/** Where each feature's values are cut into bins: at about their quantiles in a sample, as Spark chooses them. */
import { portable } from "../../engine/closures/portable.ts";
import type { Instances, Kernel } from "../instances/instances.ts";
import type { Blocks } from "../instances/read-blocks.ts";
import { drawOf, saltOf } from "./sampling.ts";

const [LEAST_SAMPLE, MOST_SAMPLE] = [10_000, 1_000_000];
/** With its weight. */
const BYTES_PER_VALUE = 16;

/** The rows whose draw is below `limit`. */
type Sample = readonly [salt: number, limit: number];

/** Of some features, the values but 0, each followed by its weight. `weight` is that of the rows. */
interface Part {
  readonly weight: number;
  readonly features: ReadonlyMap<number, Float64Array>;
}

export function countBelow(ascending: Float64Array, value: number): number {
  let low = 0;
  // Without a branch on the comparison, which no processor could foresee.
  for (let size = ascending.length + 1; size > 1; size -= size >> 1)
    low += (size >> 1) & -Number((ascending[low + (size >> 1) - 1] as number) < value);
  return low;
}

/** Visits the sample's values but 0, and returns its weight. */
function visit(
  blocks: Blocks,
  [salt, limit]: Sample,
  f: (feature: number, value: number, weight: number) => void,
): number {
  let total = 0;
  for (const { rows, width, values, weights, sparse, firstRow } of blocks()) {
    for (let row = 0; row < rows; row++) {
      const weight = weights ? (weights[row] as number) : 1;
      if (weight === 0 || drawOf(salt, firstRow + row) >= limit) continue;
      total += weight;
      const from = sparse?.starts[row] ?? row * width;
      for (let at = from, to = sparse?.starts[row + 1] ?? from + width; at < to; at++)
        if (values[at] !== 0) f(sparse ? (sparse.indices[at] as number) : at - from, values[at] as number, weight);
    }
  }
  return total;
}

const sizing = portable(
  "ml.sizingSample",
  (sample: Sample, width: number): Kernel<Float64Array> =>
    (blocks) => {
      const sizes = new Float64Array(width);
      visit(blocks, sample, (feature) => (sizes[feature] as number)++);
      return sizes;
    },
);

const sampling = portable(
  "ml.samplingValues",
  (sample: Sample, from: number, to: number): Kernel<Part> =>
    (blocks) => {
      const lists = new Map<number, number[]>();
      const weight = visit(blocks, sample, (feature, value, own) => {
        if (feature >= from && feature < to && !lists.get(feature)?.push(value, own)) lists.set(feature, [value, own]);
      });
      return { weight, features: new Map(lists.entries().map(([feature, list]) => [feature, new Float64Array(list)])) };
    },
);

/** The distinct values, ascending, and the weight of each. What is missing from `total` is that of 0. */
function tally(lists: readonly Float64Array[], total: number): readonly [Float64Array, Float64Array] {
  const all = new Float64Array(lists.reduce((count, { length }) => count + length / 2, 1));
  let size = 0;
  let zeros = total;
  for (const list of lists) {
    for (let at = 0; at < list.length; at += 2) {
      all[size++] = list[at] as number;
      zeros -= list[at + 1] as number;
    }
  }
  const hasZeros = zeros > 1e-10 * total;
  const values = all
    .subarray(0, size + Number(hasZeros))
    .sort()
    .filter((value, at) => at === 0 || value !== all[at - 1]);
  const weights = new Float64Array(values.length);
  if (hasZeros) weights[countBelow(values, 0)] = zeros;
  for (const list of lists)
    for (let at = 0; at < list.length; at += 2)
      (weights[countBelow(values, list[at] as number)] as number) += list[at + 1] as number;
  return [values, weights];
}

/** From `low` up to, but never, `high`, even if no double is between them or their sum is none. */
function between(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  return middle >= low && middle < high ? middle : low;
}

function cutsOf(lists: readonly Float64Array[], total: number, bins: number): Float64Array {
  const [values, weights] = tally(lists, total);
  const cuts: number[] = [];
  for (let [at, seen] = [1, 0]; at < values.length && cuts.length < bins - 1; at++) {
    seen += weights[at - 1] as number;
    // It cuts where one more value would end further from the next quantile. Rounding must not decide a tie.
    const isPast = seen + (weights[at] as number) / 2 > (1 + 1e-12) * (cuts.length + 1) * (total / bins);
    if (isPast || values.length <= bins) cuts.push(between(values[at - 1] as number, values[at] as number));
  }
  return Float64Array.from(cuts);
}

/** By feature, ascending. A feature that does not vary in the sample has none. */
export async function findThresholds(
  instances: Instances,
  maxBins: number,
  seed: number,
): Promise<Map<number, Float64Array>> {
  const { count, width, driver } = instances;
  const rows = Math.min(count, MOST_SAMPLE, Math.max(maxBins ** 2, LEAST_SAMPLE));
  const sample: Sample = [saltOf(seed, -1), (rows / count) * 2 ** 32];
  const room = Math.min(driver.maxResultBytes / 2, driver.room.taskMemoryBytes / 16) / BYTES_PER_VALUE;
  const sizes =
    rows * width <= room ? new Float64Array(width).fill(rows) : await instances.sum("sample", sizing(sample, width));
  const found = new Map<number, Float64Array>();
  for (let [from, to] = [0, 0]; from < width; from = to) {
    // As many features in a pass as the driver has room for.
    for (let size = sizes[to++] as number; to < width && size + (sizes[to] as number) <= room; )
      size += sizes[to++] as number;
    const parts = await instances.run("sample", sampling(sample, from, to));
    const total = parts.reduce((sum, { weight }) => sum + weight, 0);
    for (let feature = from; feature < to; feature++) {
      const lists = parts.flatMap(({ features }) => features.get(feature) ?? []);
      const cuts = lists.length > 0 && cutsOf(lists, total, Math.min(maxBins, count));
      if (cuts && cuts.length > 0) found.set(feature, cuts);
    }
  }
  return found;
}
