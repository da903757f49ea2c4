import { portable, TRAVEL } from "../../engine/closures/portable.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import type { Reads, StageDefinition } from "../../engine/driver/stage.ts";
import { counted } from "../../engine/executor/metering.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Call } from "../arguments.ts";
import type { Partitioner } from "../partitioners.ts";
import {
  compilePipeline,
  type Derivation,
  listNodesForTasks,
  type Pipeline,
  splitPipeline,
} from "../pipeline/compile.ts";
import type { Compute, NodeList, PartitionTransform } from "../pipeline/nodes.ts";
import { runPipeline } from "../pipeline/run.ts";
import type { Operation } from "../rows/fuse.ts";

export type { Compute, PartitionTransform };

/** An RDD once it is planned: its files are listed and its shuffles are stages. */
export interface Dataset<T = unknown> {
  readonly size: number;
  readonly partitioner?: Partitioner | undefined;
  /** On the driver: the plain data from which `compute` makes the partition. */
  readonly split: (partition: number, reads: Reads) => unknown;
  readonly compute: Compute<T>;
  /**
   * Set if the dataset is made from others without a shuffle. Its descendants then follow this and never call `split`
   * or `compute`, so a copy that replaces either of those must leave this out.
   */
  readonly derivation?: Derivation | undefined;
}

/** The call that an operation is planned for. */
export interface PlanningContext {
  readonly driver: Driver;
  readonly call: Call;
}

/**
 * Makes a dataset from others without a shuffle. That takes constant time: the pipeline of the dataset and its narrow
 * ancestors is compiled only if a stage, or another library, asks for the dataset's own splits.
 */
export function deriveDataset<U>(size: number, derivation: Derivation, partitioner?: Partitioner): Dataset<U> {
  // Compiling again gives the same pipeline. Were it held strongly, a loop with an action in each round would keep the
  // square of its length.
  let compiled: WeakRef<Pipeline> | undefined;
  const getPipeline = (): Pipeline => {
    const known = compiled?.deref();
    if (known) return known;
    const pipeline = compilePipeline(dataset);
    compiled = new WeakRef(pipeline);
    return pipeline;
  };
  const listNodes = (): NodeList => listNodesForTasks(getPipeline());
  const compute: Compute<unknown> = (split, task) => runPipeline(listNodes())(split, task);
  const dataset: Dataset<U> = {
    size,
    partitioner,
    derivation,
    split: (partition, reads) => splitPipeline(getPipeline(), partition, reads),
    compute: Object.assign(compute as Compute<U>, { [TRAVEL]: () => runPipeline.recipe(listNodes()) }),
  };
  return dataset;
}

export function applyElementwise<U>(parent: Dataset, operation: Operation): Dataset<U> {
  const keepsKeys = ["filter", "mapValues", "flatMapValues"].includes(operation.kind);
  const derivation: Derivation = { operator: { kind: "elementwise", operation }, parents: [parent] };
  return deriveDataset(parent.size, derivation, keepsKeys ? parent.partitioner : undefined);
}

/** Makes each partition from the same partition of each parent. */
export function transformPartitions<U>(
  parents: readonly Dataset[],
  transform: PartitionTransform<U>,
  partitioner?: Partitioner,
): Dataset<U> {
  return deriveDataset(parents[0]?.size ?? 0, { operator: { kind: "transform", transform }, parents }, partitioner);
}

const countedInput = portable(
  "rdd.countedInput",
  (compute: Compute<unknown>): Compute<unknown> =>
    (split, task) =>
      counted(task, "inputRecords", compute(split, task)),
);

/** Reports the dataset's records, and the given bytes, as input in the app's status. */
export function withScanMetrics<T>(source: Dataset<T>, label: string, bytes: number): Dataset<T> {
  return {
    size: source.size,
    split(partition, reads) {
      reads.scan(label, bytes / source.size);
      return source.split(partition, reads);
    },
    compute: countedInput(source.compute) as Compute<T>,
  };
}

/** Makes a task's result from its partition. It must be portable. */
export type PartitionConsumer<T, R> = (rows: Batches<T>, task: Task) => Promise<R>;

const drained = portable(
  "rdd.drained",
  (compute: Compute<unknown>, sink: PartitionConsumer<never, unknown>) => (split: never, task: Task) =>
    sink(compute(split, task) as Batches<never>, task),
);

export function defineStage<T, R>(
  call: Call,
  { size, split, compute }: Dataset<T>,
  sink: PartitionConsumer<T, R>,
): StageDefinition<R> {
  return { ...call, size, split, task: drained(compute, sink) as StageDefinition<R>["task"] };
}

/** Runs a job over the dataset, and returns each partition's result. */
export function runOnPartitions<T, R>(
  { driver, call }: PlanningContext,
  dataset: Dataset<T>,
  sink: PartitionConsumer<T, R>,
  partitions?: readonly number[],
): Promise<R[]> {
  return new ResultStage(driver, defineStage(call, dataset, sink)).run(partitions);
}
