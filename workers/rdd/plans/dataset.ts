import { portable } from "../../engine/closures/portable.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { ResultStage } from "../../engine/driver/result-stage.ts";
import type { Reads, StageDefinition } from "../../engine/driver/stage.ts";
import { counted } from "../../engine/executor/metering.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Call } from "../arguments.ts";
import type { Partitioner } from "../partitioners.ts";
import { applyAll, type Operation } from "../rows/fuse.ts";

/** Runs in a task, so it must be portable. */
export type Compute<T> = (split: never, task: Task) => Batches<T>;

/** An RDD once it is planned: its files are listed and its shuffles are stages. */
export interface Dataset<T = unknown> {
  readonly size: number;
  readonly partitioner?: Partitioner | undefined;
  /** On the driver: the plain data from which `compute` makes the partition. */
  readonly split: (partition: number, reads: Reads) => unknown;
  readonly compute: Compute<T>;
  /** Set if `compute` is element-wise operations on another's rows, so that the next can join their loop. */
  readonly fused?: { readonly source: Compute<unknown>; readonly operations: readonly Operation[] } | undefined;
}

/** The call that an operation is planned for. */
export interface PlanningContext {
  readonly driver: Driver;
  readonly call: Call;
}

/** Past this, V8 stops inlining anyway. */
const MOST_FUSED = 24;

const fusedCompute = portable(
  "rdd.fused",
  (source: Compute<unknown>, operations: readonly Operation[]): Compute<unknown> =>
    (split, task) =>
      applyAll(source(split, task), operations),
);

export function applyElementwise<U>(parent: Dataset, operation: Operation): Dataset<U> {
  const before =
    parent.fused && parent.fused.operations.length < MOST_FUSED
      ? parent.fused
      : { source: parent.compute, operations: [] };
  const fused = { source: before.source, operations: [...before.operations, operation] };
  const keepsKeys = ["filter", "mapValues", "flatMapValues"].includes(operation.kind);
  const compute = fusedCompute(fused.source, fused.operations) as Compute<U>;
  return {
    size: parent.size,
    split: parent.split,
    partitioner: keepsKeys ? parent.partitioner : undefined,
    compute,
    fused,
  };
}

/** Makes one partition from the same partition of each parent. It must be portable. */
export type PartitionTransform<U> = (inputs: Batches<never>[], task: Task, partition: number) => Batches<U>;

const transformed = portable(
  "rdd.transformed",
  (sources: readonly Compute<unknown>[], transform: PartitionTransform<unknown>): Compute<unknown> =>
    ([partition, ...splits]: [number, ...never[]], task) =>
      transform(
        sources.map((source, place) => source(splits[place] as never, task) as Batches<never>),
        task,
        partition,
      ),
);

export function transformPartitions<U>(
  parents: readonly Dataset[],
  transform: PartitionTransform<U>,
  partitioner?: Partitioner,
): Dataset<U> {
  return {
    size: parents[0]?.size ?? 0,
    partitioner,
    split: (partition, reads) => [partition, ...parents.map(({ split }) => split(partition, reads))],
    compute: transformed(
      parents.map(({ compute }) => compute),
      transform,
    ) as Compute<U>,
  };
}

const countedInput = portable(
  "rdd.countedInput",
  (compute: Compute<unknown>): Compute<unknown> =>
    (split, task) =>
      counted(task, "inputRecords", compute(split, task)),
);

/** A dataset of so many bytes of the user's files, as the status should know it. */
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
