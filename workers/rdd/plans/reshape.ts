/** The operations that rearrange whole partitions, and so need no shuffle. */
import { portable } from "../../engine/closures/portable.ts";
import { partitionsOf } from "../../engine/driver/stage.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { type Call, misuse } from "../arguments.ts";
import { areEqual } from "../partitioners.ts";
import { batchesOf, HeldPartition, rowsOf } from "../rows/batches.ts";
import type { Pair } from "../rows/pairs.ts";
import { type Compute, type Dataset, type PartitionTransform, transformPartitions } from "./dataset.ts";

/** A parent, by its place, and one of its partitions. */
type Part = readonly [parent: number, partition: number];

const concatenated = portable(
  "rdd.concatenated",
  (sources: readonly Compute<unknown>[]): Compute<unknown> =>
    async function* (parts: readonly [number, never][], task) {
      for (const [parent, split] of parts) yield* (sources[parent] as Compute<unknown>)(split, task);
    },
);

function gathered<T>(parents: readonly Dataset<T>[], groups: readonly (readonly Part[])[]): Dataset<T> {
  return {
    size: groups.length,
    split: (partition, reads) =>
      groups[partition]?.map(([parent, own]) => [parent, parents[parent]?.split(own, reads)]),
    compute: concatenated(parents.map(({ compute }) => compute)) as Compute<T>,
  };
}

/** Parents that share a partitioner keep it, as in Spark. */
export function united<T>(parents: readonly Dataset<T>[]): Dataset<T> {
  const { partitioner } = parents[0] ?? {};
  if (partitioner && parents.every((parent) => areEqual(parent.partitioner, partitioner))) {
    const groups = partitionsOf(partitioner.numPartitions).map((partition) =>
      parents.map((_, parent): Part => [parent, partition]),
    );
    return { ...gathered(parents, groups), partitioner };
  }
  return gathered(
    parents,
    parents.flatMap(({ size }, parent) => partitionsOf(size).map((partition): Part[] => [[parent, partition]])),
  );
}

/** Where the `index`th of `parts` equal parts of `length` things begins. */
export const cutAt = (index: number, parts: number, length: number): number =>
  Number((BigInt(index) * BigInt(length)) / BigInt(parts));

export function coalesced<T>(parent: Dataset<T>, most: number): Dataset<T> {
  const size = Math.min(most, parent.size);
  const all = partitionsOf(parent.size).map((partition): Part => [0, partition]);
  return gathered(
    [parent],
    partitionsOf(size).map((group) => all.slice(cutAt(group, size, all.length), cutAt(group + 1, size, all.length))),
  );
}

const pairing = portable(
  "rdd.pairing",
  (call: Call): PartitionTransform<Pair> =>
    async function* ([left, right], task) {
      const held = await HeldPartition.of(task, right as Batches<never>);
      function* pairsOf(rows: readonly unknown[]): Generator<Pair> {
        for (const row of rows) for (const other of rowsOf(held.batches(false))) yield [row, other];
      }
      for await (const rows of left as Batches<never>) yield* batchesOf(call, pairsOf(rows));
    },
);

export function crossed(call: Call, left: Dataset, right: Dataset): Dataset<Pair> {
  const size = left.size * right.size;
  const lefts: Dataset = {
    ...left,
    size,
    split: (partition, reads) => left.split(Math.floor(partition / right.size), reads),
  };
  const rights: Dataset = { ...right, size, split: (partition, reads) => right.split(partition % right.size, reads) };
  return transformPartitions([lefts, rights], pairing(call));
}

export function sideBySide<U>(call: Call, parents: readonly Dataset[], transform: PartitionTransform<U>): Dataset<U> {
  const sizes = parents.map(({ size }) => size);
  if (new Set(sizes).size > 1)
    throw misuse(call, `needs RDDs with as many partitions each, but they have ${sizes.join(" and ")}.`);
  return transformPartitions(parents, transform);
}

export const zipping = portable(
  "rdd.zipping",
  (call: Call): PartitionTransform<Pair> =>
    async function* ([left, right], _task, partition) {
      const uneven = (): Error =>
        misuse(call, `needs as many elements in each partition of both RDDs, but partition ${partition} differs.`);
      const others = (right as Batches<unknown>)[Symbol.asyncIterator]();
      let batch: unknown[] | undefined = [];
      let used: number = 0;
      const refill = async (): Promise<void> => {
        while (batch && used === batch.length) [batch, used] = [(await others.next()).value, 0];
      };
      for await (const rows of left as Batches<unknown>) {
        const pairs: Pair[] = [];
        for (const row of rows) {
          if (used === batch?.length) await refill();
          if (!batch) throw uneven();
          pairs.push([row, batch[used++]]);
        }
        yield pairs;
      }
      await refill();
      if (batch) throw uneven();
    },
);
