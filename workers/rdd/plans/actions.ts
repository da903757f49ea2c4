/** The driver's side of the actions that take more than one job, or more than one step. */
import { portable } from "../../engine/closures/portable.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { KeyIndex } from "../rows/key-index.ts";
import { canonical, isComposite } from "../rows/keys.ts";
import type { Pair } from "../rows/pairs.ts";
import { HashPartitioner } from "../rows/partitioners.ts";
import { randomNumbers } from "../rows/random.ts";
import { mapOf } from "../rows/value-map.ts";
import { adding, combined, combinedLocally } from "./by-key.ts";
import {
  applyElementwise,
  type Dataset,
  defineStage,
  type PartitionConsumer,
  type PartitionTransform,
  type PlanningContext,
  runOnPartitions,
  transformPartitions,
} from "./dataset.ts";
import { collected, collecting, counting, folding } from "./sinks.ts";
import { picking } from "./transforms.ts";

/** Spark's `spark.rdd.limit.scaleUpFactor`. */
const SCALE_UP = 4;

export async function collect<T>(
  planning: PlanningContext,
  dataset: Dataset<T>,
  partitions?: readonly number[],
): Promise<T[]> {
  return collected(
    await runOnPartitions(planning, dataset, collecting(Infinity, planning.driver.maxResultBytes), partitions),
  );
}

/** Reads one partition, then four times as many, and so on until it has enough. */
export async function take<T>({ driver, call }: PlanningContext, dataset: Dataset<T>, size: number): Promise<T[]> {
  const stage = new ResultStage(driver, defineStage(call, dataset, collecting(size, driver.maxResultBytes)));
  const all = partitionsOf(dataset.size);
  let rows: T[] = [];
  for (let read = 0, next = 1; rows.length < size && read < all.length; read += next, next = SCALE_UP * read) {
    rows = rows.concat(collected<T>(await stage.run(all.slice(read, read + next))));
  }
  return rows.slice(0, size);
}

export async function* iterate<T>(
  { driver, call }: PlanningContext,
  dataset: Dataset<T>,
): AsyncGenerator<T, undefined> {
  const stage = new ResultStage(driver, defineStage(call, dataset, collecting(Infinity, driver.maxResultBytes)));
  for (const partition of partitionsOf(dataset.size)) yield* collected<T>(await stage.run([partition]));
}

/** Counts, draws the places on the driver, and fetches just those rows: the sample's size is exact. */
export async function takeSample<T>(
  planning: PlanningContext,
  dataset: Dataset<T>,
  withReplacement: boolean,
  size: number,
  seed: number,
): Promise<T[]> {
  const counts = await runOnPartitions(planning, dataset, counting());
  const total = counts.reduce((sum, count) => sum + count, 0);
  const random = randomNumbers(seed, -1);
  const below = (bound: number): number => Math.floor((random() + random() / 2 ** 32) * bound) % bound;
  // Floyd's way to draw distinct numbers.
  const distinct = new Set<number>();
  for (let top = Math.max(0, total - size); !withReplacement && top < total; top++) {
    const drawn = below(top + 1);
    distinct.add(distinct.has(drawn) ? top : drawn);
  }
  const drawn = (withReplacement && total > 0 ? Array.from({ length: size }, () => below(total)) : [...distinct]).sort(
    (a, b) => b - a,
  );
  let start = 0;
  const places = counts.map((count) => {
    const own: number[] = [];
    while ((drawn.at(-1) ?? Infinity) < start + count) own.push((drawn.pop() as number) - start);
    start += count;
    return own;
  });
  const rows = await collect(planning, transformPartitions([dataset], picking(places)) as Dataset<T>);
  return rows
    .map((row) => ({ row, rank: random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ row }) => row);
}

export async function countDistinct<T>(planning: PlanningContext, dataset: Dataset<T>): Promise<Map<T, number>> {
  const { call } = planning;
  const partial = await collect(
    planning,
    combinedLocally(call, applyElementwise(dataset, { kind: "withOne", call }), { add: adding() }),
  );
  const index = new KeyIndex<T>();
  const counts: number[] = [];
  const numbers = index.addAll(partial as Pair<T>[]);
  for (const [place, [, count]] of (partial as Pair<T, number>[]).entries()) {
    const number = numbers[place] as number;
    counts[number] = (counts[number] ?? 0) + count;
  }
  return mapOf(index.keys.map((key, number) => [key, counts[number] as number]));
}

const hasKey = portable("rdd.hasKey", (wanted: unknown) => {
  const text = canonical(wanted);
  return ([key]: Pair): boolean =>
    isComposite(key) ? canonical(key) === text : key === wanted || Object.is(key, wanted);
});

/** With a partitioner, only the key's own partition is read. */
export function lookUp(planning: PlanningContext, dataset: Dataset<Pair>, key: unknown): Promise<unknown[]> {
  const { call } = planning;
  const checked = applyElementwise(dataset, { kind: "mapValues", call, f: same() });
  const values = applyElementwise(applyElementwise(checked, { kind: "filter", call, f: hasKey(key) }), {
    kind: "values",
    call,
  });
  const own = dataset.partitioner?.getPartition(key as never);
  return collect(
    planning,
    values,
    own === undefined ? undefined : partitionsOf(dataset.size).filter((partition) => partition === own),
  );
}

const same = portable("rdd.same", () => (value: unknown) => value);

const foldedInto = portable(
  "rdd.foldedInto",
  (sink: PartitionConsumer<unknown, unknown[]>, groups: number, size: number): PartitionTransform<Pair> =>
    async function* ([input], task, partition) {
      yield (await sink(input as Batches<unknown>, task)).map((sum) => [Math.floor((partition * groups) / size), sum]);
    },
);

/** The partitions' sums, merged on the workers in up to `depth - 1` rounds, so that the driver gets only a few. */
export async function foldInTree(
  planning: PlanningContext,
  dataset: Dataset,
  first: PartitionConsumer<unknown, unknown[]>,
  merge: (a: never, b: never) => unknown,
  depth: number,
): Promise<unknown[]> {
  const fanIn = Math.max(2, Math.ceil(dataset.size ** (1 / depth)));
  let level = dataset;
  let sink = first;
  while (level.size > fanIn + Math.ceil(level.size / fanIn)) {
    const groups = Math.floor(level.size / fanIn);
    const sums = combined(
      planning,
      transformPartitions([level], foldedInto(sink, groups, level.size)),
      { add: merge },
      () => new HashPartitioner(groups),
    );
    [level, sink] = [applyElementwise(sums, { kind: "values", call: planning.call }), folding([], merge)];
  }
  return (await runOnPartitions(planning, level, sink)).flat();
}
