import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../common/arguments.ts";
import { comparatorOf, type Ordering } from "../rows/ordering.ts";
import { assertPairs, type Pair } from "../rows/pairs.ts";
import { Ranges } from "../rows/partitioners.ts";
import { randomNumbers } from "../rows/random.ts";
import { sortPairs } from "../rows/sort.ts";
import {
  type Dataset,
  type PartitionConsumer,
  type PartitionTransform,
  type PlanningContext,
  runOnPartitions,
  transformPartitions,
} from "./dataset.ts";
import { defaultSize, partitioned } from "./shuffle.ts";

const SAMPLES_PER_RANGE = 200;
const MOST_SAMPLES = 300_000;

interface Sample {
  readonly keys: unknown[];
  readonly rows: number;
}

/** A slice of a string keeps the whole string alive, and a few hundred such samples would keep a whole file. */
const detached = (key: unknown): unknown => (typeof key === "string" ? structuredClone(key) : key);

const sampleKeys = portable(
  "rdd.sampleKeys",
  (call: Call, size: number): PartitionConsumer<Pair, Sample> =>
    async (input, task) => {
      const random = randomNumbers(0, task.partition);
      const keys: unknown[] = [];
      let rows = 0;
      const consider = (batch: readonly Pair[]): void => {
        for (let index = 0; index < batch.length; index++) {
          const place = ++rows <= size ? rows - 1 : Math.floor(random() * rows);
          if (place < size) keys[place] = detached((batch[index] as Pair)[0]);
        }
      };
      for await (const batch of input) {
        assertPairs(call, batch);
        consider(batch);
      }
      return { keys, rows };
    },
);

/** Ranges with about as many pairs each, from a sample of the keys. Few distinct keys give fewer ranges. */
export async function rangesOf(
  planning: PlanningContext,
  pairs: Dataset<Pair>,
  size: number,
  ordering: Ordering,
): Promise<Ranges> {
  const samplesPerPartition = Math.ceil(Math.min(SAMPLES_PER_RANGE * size, MOST_SAMPLES) / Math.max(1, pairs.size));
  const samples =
    size > 1 ? await runOnPartitions(planning, pairs, sampleKeys(planning.call, samplesPerPartition)) : [];
  const compare = comparatorOf(ordering);
  const weighted = samples.flatMap(({ keys, rows }) => keys.map((key) => ({ key, weight: rows / keys.length })));
  const step = samples.reduce((sum, { rows }) => sum + rows, 0) / size;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of weighted.sort((a, b) => compare(a.key, b.key))) {
    passed += weight;
    const isDue = bounds.length < size - 1 && passed >= step * (bounds.length + 1);
    if (isDue && (bounds.length === 0 || compare(key, bounds.at(-1)) > 0)) bounds.push(key);
  }
  return new Ranges(bounds, ordering);
}

const sorting = portable(
  "rdd.sorting",
  (ordering: Ordering): PartitionTransform<Pair> =>
    ([input], task) =>
      sortPairs(task, ordering, input as Batches<Pair>),
);

export function sortedLocally(parent: Dataset<Pair>, ordering: Ordering): Dataset<Pair> {
  return transformPartitions([parent], sorting(ordering), parent.partitioner);
}

export async function sorted(
  planning: PlanningContext,
  parent: Dataset<Pair>,
  ordering: Ordering,
  size: number | undefined,
): Promise<Dataset<Pair>> {
  const ranges = await rangesOf(planning, parent, size ?? defaultSize(planning, [parent]), ordering);
  const isWhole = parent.size === 1 && ranges.numPartitions === 1;
  return sortedLocally(isWhole ? { ...parent, partitioner: ranges } : partitioned(planning, parent, ranges), ordering);
}
