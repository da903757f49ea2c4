/** Between batches, which the engine's code works on, and the iterators that users' functions take and return. */
import { MIB } from "../../../shared/units.ts";
import { isMemoryTight, Pace } from "../../engine/executor/memory.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { type Call, check } from "../common/arguments.ts";

/** What a function of a whole partition may return. */
export type Rows<T> = Iterable<T> | AsyncIterable<T> | Promise<Iterable<T> | AsyncIterable<T>>;

/** For rows that are in memory already, so that the length of a batch costs nothing. */
export const BATCH_ROWS = 2048;

export function* slicesOf<T>(rows: readonly T[]): Generator<T[]> {
  for (let from = 0; from < rows.length; from += BATCH_ROWS) yield rows.slice(from, from + BATCH_ROWS);
}

export async function* asBatches<T>(batches: Iterable<T[]>): Batches<T> {
  yield* batches;
}

export async function* batchesOf<T>(call: Call, returned: Rows<T>): Batches<T> {
  const rows = await returned;
  if (Array.isArray(rows)) return yield* slicesOf<T>(rows);
  const isIterable =
    typeof rows === "object" && rows !== null && (Symbol.iterator in rows || Symbol.asyncIterator in rows);
  check(call, isIterable, "its function to return an array or another iterable", rows);

  const pace = new Pace();
  let batch: T[] = [];
  function* emit(): Generator<T[]> {
    pace.finish();
    yield batch;
    batch = [];
    pace.start();
  }
  if (Symbol.iterator in rows) {
    for (const row of rows) if (batch.push(row) >= pace.rows) yield* emit();
  } else {
    for await (const row of rows) if (batch.push(row) >= pace.rows) yield* emit();
  }
  if (batch.length > 0) yield batch;
}

export function* rowsOf<T>(batches: Iterable<readonly T[]>): Generator<T, undefined> {
  for (const batch of batches) for (let index = 0; index < batch.length; index++) yield batch[index] as T;
}

/** A whole partition, to be read without awaiting. What does not fit in memory waits on disk. */
export class HeldPartition<T> {
  #spilled: PartitionBuffer<T> | undefined;
  readonly #batches: T[][] = [];

  static async of<T>(task: Task, input: Batches<T>): Promise<HeldPartition<T>> {
    const held = new HeldPartition<T>();
    for await (const batch of input) {
      held.#batches.push(batch);
      // Once it has overflowed, the rest goes straight to disk, and leaves the memory to the user's function.
      if (!held.#spilled && !isMemoryTight(task.memoryBytes)) continue;
      held.#spilled ??= new PartitionBuffer(task, 1, MIB);
      for (const row of rowsOf(held.#batches.splice(0))) held.#spilled.add(0, row);
    }
    held.#spilled?.finish();
    return held;
  }

  /** With `isLastUse`, each batch is let go as it is read. */
  *batches(isLastUse: boolean): Generator<T[]> {
    if (this.#spilled) yield* this.#spilled.batches(0);
    for (const [place, batch] of this.#batches.entries()) {
      if (isLastUse) this.#batches[place] = [];
      yield batch;
    }
  }
}

export async function iteratorOf<T>(task: Task, input: Batches<T>): Promise<Generator<T, undefined>> {
  return rowsOf((await HeldPartition.of(task, input)).batches(true));
}
