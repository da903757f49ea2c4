/** The datasets that come from the program itself. */
import { portable } from "../../engine/closures/portable.ts";
import { type Call, check } from "../common/arguments.ts";
import { TaskContext } from "../common/task-context.ts";
import { asBatches, BATCH_ROWS, batchesOf, type Rows, slicesOf } from "../rows/batches.ts";
import type { Partitioner } from "../rows/partitioners.ts";
import type { Compute, Dataset } from "./dataset.ts";
import { cutAt } from "./reshape.ts";

const given = portable("rdd.given", (): Compute<unknown> => (rows: unknown[]) => asBatches(slicesOf(rows)));

export function fromArray<T>(rows: readonly T[], size: number): Dataset<T> {
  const split = (partition: number): T[] =>
    rows.slice(cutAt(partition, size, rows.length), cutAt(partition + 1, size, rows.length));
  return { size, split, compute: given() as Compute<T> };
}

const counted = portable(
  "rdd.counted",
  (start: number, step: number): Compute<number> =>
    async function* ([from, to]: [number, number]) {
      for (let first = from; first < to; first += BATCH_ROWS) {
        const batch: number[] = [];
        for (let index = first; index < to && index < first + BATCH_ROWS; index++) batch.push(start + index * step);
        yield batch;
      }
    },
);

export function fromRange(start: number, end: number, step: number, size: number): Dataset<number> {
  const length = Math.max(0, Math.ceil((end - start) / step));
  return {
    size,
    split: (partition) => [cutAt(partition, size, length), cutAt(partition + 1, size, length)],
    compute: counted(start, step),
  };
}

/** A source of your own: Spark's `getPartitions`, `compute` and `partitioner`. */
export interface RddDefinition<P, T> {
  /** Runs on the driver, once. Each partition is described by plain data. */
  readonly partitions: readonly P[] | (() => readonly P[] | Promise<readonly P[]>);
  /** Runs in a task, and may run again for the same partition. */
  readonly compute: (partition: P, context: TaskContext) => Rows<T>;
  /** A promise that the elements are pairs, and lie as this partitioner would put them. */
  readonly partitioner?: Partitioner | undefined;
}

const defined = portable(
  "rdd.defined",
  (call: Call, compute: RddDefinition<never, unknown>["compute"], self: unknown): Compute<unknown> =>
    (split, task) =>
      batchesOf(call, compute.call(self, split, new TaskContext(task))),
);

export async function fromDefinition<P, T>(call: Call, definition: RddDefinition<P, T>): Promise<Dataset<T>> {
  const { compute, partitioner } = definition;
  const partitions =
    typeof definition.partitions === "function" ? await definition.partitions() : definition.partitions;
  check(call, Array.isArray(partitions), "partitions to be an array", partitions);
  check(
    call,
    (partitioner?.numPartitions ?? partitions.length) === partitions.length,
    `a partitioner of ${partitions.length} partitions`,
    partitioner,
  );
  // The rest of the definition travels only if `compute` may need it.
  const self =
    Object.getPrototypeOf(definition) === Object.prototype && !/\bthis\b/.test(String(compute))
      ? undefined
      : definition;
  return {
    size: partitions.length,
    partitioner,
    split: (partition) => partitions[partition],
    compute: defined(call, compute, self) as Compute<T>,
  };
}
