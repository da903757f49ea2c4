import { isS3 } from "../../../shared/storage/location.ts";
import { portable } from "../../engine/closures/portable.ts";
import { Producer } from "../../engine/driver/producer.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { type Block, blockOf, type Output, writeOutput } from "../../engine/shuffle/output.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { type Compute, type Dataset, defineStage, type PartitionConsumer, type PlanningContext } from "./dataset.ts";

export async function buffered(task: Task, input: Batches<unknown>): Promise<PartitionBuffer<unknown>> {
  const buffer = new PartitionBuffer<unknown>(task, 1);
  for await (const rows of input) for (const row of rows) buffer.add(0, row);
  return buffer;
}

const storing = portable(
  "rdd.storing",
  (folder: string): PartitionConsumer<unknown, Output> =>
    async (input, task) =>
      writeOutput(task, folder, await buffered(task, input), { isCache: true }),
);

const stored = portable(
  "rdd.stored",
  (): Compute<unknown> => (block: Block | undefined, task) => readBlocks(task, block ? [block] : [], { isCache: true }),
);

export interface Cache<T> {
  readonly dataset: Dataset<T>;
  discard(): void;
}

/**
 * Each partition is computed when it is first needed and kept in storage, so it outlives its worker and holds no
 * memory. Where storage is remote, that worker keeps a copy on its own disk, and later tasks prefer to go there.
 */
export function cacheOf<T>({ driver, call }: PlanningContext, parent: Dataset<T>): Cache<T> {
  const folder = driver.scratch.newName("cache");
  const producer = new Producer(driver, folder, defineStage(call, parent, storing(folder)), "cache");
  const split: Dataset["split"] = (partition, reads) => {
    const output = reads.one(producer, partition, isS3(driver.scratch.folder));
    return output && blockOf(output, 0);
  };
  return {
    dataset: { size: parent.size, partitioner: parent.partitioner, split, compute: stored() as Compute<T> },
    discard: () => producer.discard(),
  };
}
