import type { Batches, Task } from "../../engine/executor/task.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { asBatches } from "./batches.ts";
import { hashOf, mixed } from "./keys.ts";
import { keyIn, type Pair } from "./pairs.ts";

export const BUCKETS = 32;
/** What still does not fit after being split this often is one key's data, and no split will help. */
export const DEEPEST_SPILL = 3;
/** A sort's row numbers have 24 bits, and longer arrays are slow to grow. */
export const MOST_ROWS_IN_MEMORY = 8_000_000;

/** Pairs that did not fit in memory, on disk by the hash of their key. Each depth splits them differently. */
export class Buckets {
  readonly #buffer: PartitionBuffer<Pair>;
  readonly #depth: number;

  constructor(task: Task, depth: number) {
    this.#buffer = new PartitionBuffer(task, BUCKETS, task.memoryBytes / 128);
    this.#depth = depth;
  }

  add(rows: readonly Pair[]): void {
    for (const row of rows) this.#buffer.add(mixed(hashOf(keyIn(row)), this.#depth + 1) & (BUCKETS - 1), row);
  }

  read(bucket: number): Batches<Pair> {
    this.#buffer.finish();
    return asBatches(this.#buffer.batches(bucket));
  }

  close(): void {
    this.#buffer.close();
  }
}
