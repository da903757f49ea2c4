/** The operations that bring a key's values together. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../common/arguments.ts";
import { aggregate, type Folder } from "../rows/aggregate.ts";
import { copierOf } from "../rows/copies.ts";
import { type JoinKind, join } from "../rows/join.ts";
import type { Pair } from "../rows/pairs.ts";
import { areEqual, HashPartitioner, type PartitionerChoice } from "../rows/partitioners.ts";
import {
  applyElementwise,
  type Dataset,
  type PartitionTransform,
  type PlanningContext,
  transformPartitions,
} from "./dataset.ts";
import { partitioned, partitionerFor } from "./shuffle.ts";

export interface Combiner extends Folder {
  /** Merges the combiners of two partitions. Without it, values are shuffled as they are. */
  readonly merge?: Folder["add"] | undefined;
}

const aggregated = portable(
  "rdd.aggregated",
  (call: Call, folders: readonly Folder[]): PartitionTransform<Pair> =>
    (inputs, task) =>
      aggregate(
        task,
        call,
        inputs.map((pairs, place) => ({ ...(folders[place] as Folder), pairs })),
      ),
);

export const fromZero = portable("rdd.fromZero", (zero: unknown, add: Folder["add"]) => {
  let copy: (() => unknown) | undefined;
  return (value: never): unknown => {
    copy ??= copierOf(zero);
    return add(copy() as never, value);
  };
});

export const grouping = portable(
  "rdd.grouping",
  (): Folder => ({
    create: (value) => [value],
    add: (group: unknown[], value) => {
      group.push(value);
      return group;
    },
  }),
);

const cogrouping = portable(
  "rdd.cogrouping",
  (side: number, sides: number): Folder => ({
    create: (value) => Array.from({ length: sides }, (_, place) => (place === side ? [value] : [])),
    add: (groups: unknown[][], value) => {
      groups[side]?.push(value);
      return groups;
    },
  }),
);

const keepingFirst = portable("rdd.keepingFirst", () => (first: unknown) => first);
export const adding = portable("rdd.adding", () => (a: number, b: number) => a + b);

/** Combines within each partition only. */
export function combinedLocally(call: Call, parent: Dataset<Pair>, folder: Folder): Dataset<Pair> {
  return transformPartitions([parent], aggregated(call, [folder]), parent.partitioner);
}

export function combined(
  planning: PlanningContext,
  parent: Dataset<Pair>,
  combiner: Combiner,
  choice: PartitionerChoice,
): Dataset<Pair> {
  const { call } = planning;
  const partitioner = partitionerFor(planning, [parent], choice);
  if (!combiner.merge || areEqual(parent.partitioner, partitioner)) {
    return combinedLocally(call, partitioned(planning, parent, partitioner), combiner);
  }
  const partial = partitioned(planning, combinedLocally(call, parent, combiner), partitioner);
  return combinedLocally(call, partial, { add: combiner.merge });
}

function aligned<U>(
  planning: PlanningContext,
  parents: readonly Dataset<Pair>[],
  choice: PartitionerChoice,
  transform: PartitionTransform<U>,
): Dataset<U> {
  const partitioner = partitionerFor(planning, parents, choice);
  // A dataset that is joined with itself is shuffled once.
  const moved = new Map([...new Set(parents)].map((parent) => [parent, partitioned(planning, parent, partitioner)]));
  return transformPartitions(
    parents.map((parent) => moved.get(parent) as Dataset),
    transform,
    partitioner,
  );
}

export function cogrouped(
  planning: PlanningContext,
  parents: readonly Dataset<Pair>[],
  choice: PartitionerChoice,
): Dataset<Pair> {
  return aligned(
    planning,
    parents,
    choice,
    aggregated(
      planning.call,
      parents.map((_, side) => cogrouping(side, parents.length)),
    ),
  );
}

const joining = portable(
  "rdd.joining",
  (call: Call, kind: JoinKind): PartitionTransform<Pair> =>
    (inputs, task) =>
      join(task, call, kind, inputs as [Batches<never>, Batches<never>]),
);

export function joined(
  planning: PlanningContext,
  parents: readonly Dataset<Pair>[],
  kind: JoinKind,
  choice: PartitionerChoice,
): Dataset<Pair> {
  return aligned(planning, parents, choice, joining(planning.call, kind));
}

const leftValue = portable("rdd.leftValue", () => (sides: Pair) => sides[0]);

/** The left pairs whose key the right lacks. As in Spark, the result lies as the left does. */
export function subtracted(
  planning: PlanningContext,
  left: Dataset<Pair>,
  right: Dataset<Pair>,
  choice: PartitionerChoice,
): Dataset<Pair> {
  const asLeft: PartitionerChoice = () => left.partitioner ?? new HashPartitioner(Math.max(1, left.size));
  const alone = joined(planning, [left, right], { matched: false, left: true, right: false }, choice ?? asLeft);
  return applyElementwise(alone, { kind: "mapValues", call: planning.call, f: leftValue() });
}

/** One pair for each key. */
export function distinctKeys(
  planning: PlanningContext,
  parent: Dataset<Pair>,
  choice: PartitionerChoice,
): Dataset<Pair> {
  return combined(planning, parent, { add: keepingFirst(), merge: keepingFirst() }, choice);
}

/** One pair for each key that both have. */
export function sharedKeys(
  planning: PlanningContext,
  parents: readonly Dataset<Pair>[],
  choice: PartitionerChoice,
): Dataset<Pair> {
  const partitioner = partitionerFor(planning, parents, choice);
  const distinct = parents.map((parent) => distinctKeys(planning, parent, () => partitioner));
  return joined(planning, distinct, { matched: true, left: false, right: false }, () => partitioner);
}
