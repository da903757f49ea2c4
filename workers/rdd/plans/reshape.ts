/** The operations that rearrange whole partitions, and so need no shuffle. */

import { LIMITS } from "../../../shared/limits.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { type Call, misuse } from "../arguments.ts";
import { areEqual } from "../partitioners.ts";
import { batchesOf, HeldPartition, rowsOf } from "../rows/batches.ts";
import type { Pair } from "../rows/pairs.ts";
import { type Dataset, deriveDataset, type PartitionTransform, transformPartitions } from "./dataset.ts";

export { cutAt } from "../pipeline/nodes.ts";

/** Parents that share a partitioner keep it, as in Spark. */
export function united<T>(parents: readonly Dataset<T>[]): Dataset<T> {
  const { partitioner } = parents[0] ?? {};
  if (partitioner && parents.every((parent) => areEqual(parent.partitioner, partitioner)))
    return deriveDataset(
      partitioner.numPartitions,
      { operator: { kind: "partitionerAwareUnion" }, parents },
      partitioner,
    );
  const size = parents.reduce((sum, parent) => sum + parent.size, 0);
  return deriveDataset(size, { operator: { kind: "union" }, parents });
}

export function coalesced<T>(call: Call, parent: Dataset<T>, most: number): Dataset<T> {
  // The driver finds a split for each of the parent's partitions, just as it would for a stage of that many tasks.
  if (parent.size > LIMITS.tasksPerStage)
    throw misuse(call, `reads ${parent.size} partitions; the most is ${LIMITS.tasksPerStage}.`, "TOO_MANY_PARTITIONS");
  const size = Math.min(most, parent.size);
  return deriveDataset(size, { operator: { kind: "coalesce", size, parentSize: parent.size }, parents: [parent] });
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
  const operator = { kind: "cartesian", transform: pairing(call), rightSize: right.size } as const;
  return deriveDataset(left.size * right.size, { operator, parents: [left, right] });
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
