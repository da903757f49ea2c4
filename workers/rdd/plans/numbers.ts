/** The actions on numbers. Anything else among the elements is an error, since JavaScript would add it as text. */
import { portable } from "../../engine/closures/portable.ts";
import { Decimal, type DecimalLike } from "../../engine/values/decimal.ts";
import { type Call, check, misuse } from "../common/arguments.ts";
import { type Moments, StatCounter } from "../common/stat-counter.ts";
import { type Dataset, type PartitionConsumer, type PlanningContext, runOnPartitions } from "./dataset.ts";
import { folding } from "./sinks.ts";

function numberOf(call: Call, row: unknown): number {
  if (row instanceof Decimal) return Number(row);
  if (typeof row !== "number") check(call, false, "numbers", row);
  return row as number;
}

const summing = portable("rdd.summing", (call: Call) => (sum: unknown, row: unknown): unknown => {
  if (row instanceof Decimal) return row.plus((sum ?? 0) as DecimalLike);
  const isNumber = typeof row === "number" || typeof row === "bigint";
  if (sum instanceof Decimal && isNumber) return sum.plus(row);
  const isValid = isNumber && (sum === undefined || typeof sum === typeof row);
  if (!isValid) check(call, false, "all numbers or all bigints", row);
  return sum === undefined ? row : (sum as number) + (row as number);
});

export async function sum(planning: PlanningContext, dataset: Dataset): Promise<unknown> {
  const add = summing(planning.call);
  const sums = (await runOnPartitions(planning, dataset, folding([undefined], add))).flat();
  return sums.filter((part) => part !== undefined).reduce(add, undefined) ?? 0;
}

const measuring = portable(
  "rdd.measuring",
  (call: Call): PartitionConsumer<unknown, Moments> =>
    async (input) => {
      const counter = new StatCounter();
      for await (const batch of input) for (const row of batch) counter.merge(numberOf(call, row));
      return counter.moments;
    },
);

export async function stats(planning: PlanningContext, dataset: Dataset): Promise<StatCounter> {
  const parts = await runOnPartitions(planning, dataset, measuring(planning.call));
  return parts.reduce((all, moments) => all.mergeMoments(moments), new StatCounter());
}

const bounding = portable(
  "rdd.bounding",
  (call: Call) =>
    (bounds: [number, number], row: unknown): [number, number] => {
      const value = numberOf(call, row);
      if (value < bounds[0]) bounds[0] = value;
      if (value > bounds[1]) bounds[1] = value;
      return bounds;
    },
);

async function evenEdges(planning: PlanningContext, dataset: Dataset, buckets: number): Promise<number[]> {
  const bounds = (
    await runOnPartitions(planning, dataset, folding([[Infinity, -Infinity]], bounding(planning.call)))
  ).flat() as [number, number][];
  const min = bounds.reduce((least, [low]) => Math.min(least, low), Infinity);
  const max = bounds.reduce((most, [, high]) => Math.max(most, high), -Infinity);
  if (min > max) throw misuse(planning.call, "cannot make buckets for an empty RDD.", "EMPTY_COLLECTION");
  if (!Number.isFinite(max - min)) throw misuse(planning.call, "cannot make even buckets for infinite values.");
  return min === max
    ? [min, max]
    : [...Array.from({ length: buckets }, (_, bucket) => min + ((max - min) * bucket) / buckets), max];
}

const bucketing = portable(
  "rdd.bucketing",
  (call: Call, edges: readonly number[]) =>
    (counts: Float64Array, row: unknown): Float64Array => {
      const value = numberOf(call, row);
      if (!(value >= (edges[0] as number) && value <= (edges[counts.length] as number))) return counts;
      let low = 0;
      let high = counts.length;
      while (high - low > 1) {
        const middle = (low + high) >> 1;
        if (value >= (edges[middle] as number)) low = middle;
        else high = middle;
      }
      counts[low] = (counts[low] as number) + 1;
      return counts;
    },
);

export async function histogram(
  planning: PlanningContext,
  dataset: Dataset,
  buckets: number | readonly number[],
): Promise<[number[], number[]]> {
  const edges = typeof buckets === "number" ? await evenEdges(planning, dataset, buckets) : [...buckets];
  const zero = new Float64Array(edges.length - 1);
  const parts = (
    await runOnPartitions(planning, dataset, folding([zero], bucketing(planning.call, edges)))
  ).flat() as Float64Array[];
  return [
    edges,
    Array.from(zero, (_, bucket) => parts.reduce((total, counts) => total + (counts[bucket] as number), 0)),
  ];
}
