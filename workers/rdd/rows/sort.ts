import { KIB } from "../../../shared/units.ts";
import { isMemoryTight } from "../../engine/executor/memory.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { BATCH_ROWS, batchesOf, rowsOf } from "./batches.ts";
import { MOST_ROWS_IN_MEMORY } from "./buckets.ts";
import { type Comparator, comparatorOf, type Ordering } from "./ordering.ts";
import { assertPairs, keyIn, type Pair, valueIn } from "./pairs.ts";
import { orderByPrefix } from "./prefix-sort.ts";

const RUN_CHUNK_BYTES = 64 * KIB;

/** Pairs in memory, taken apart: the garbage collector then has two arrays to trace instead of one for each pair. */
class Run {
  #keys: unknown[] = [];
  #values: unknown[] = [];

  get size(): number {
    return this.#keys.length;
  }

  add(rows: readonly Pair[]): void {
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index] as Pair;
      this.#keys.push(keyIn(row));
      this.#values.push(valueIn(row));
    }
  }

  *drainSorted(ordering: Ordering): Generator<Pair[]> {
    const keys = this.#keys;
    const values = this.#values;
    const compare = comparatorOf(ordering);
    this.#keys = [];
    this.#values = [];
    const isNatural = !ordering.comparator && !ordering.keyfunc;
    const order =
      (isNatural && orderByPrefix(keys, ordering.ascending, compare)) ||
      [...keys.keys()].sort((a, b) => compare(keys[a], keys[b]));
    for (let from = 0; from < order.length; from += BATCH_ROWS) {
      const batch: Pair[] = [];
      for (let place = from; place < order.length && place < from + BATCH_ROWS; place++) {
        const row = order[place] as number;
        batch.push([keys[row], values[row]]);
      }
      yield batch;
    }
  }
}

/** Merges by halves. Ties go to the earlier run, which keeps the sort stable. */
function* merged(runs: readonly Iterator<Pair, undefined>[], compare: Comparator<unknown>): Generator<Pair, undefined> {
  const half = (some: typeof runs): Iterator<Pair, undefined> =>
    (some.length === 1 && some[0]) || merged(some, compare);
  const first = half(runs.slice(0, runs.length >> 1));
  const second = half(runs.slice(runs.length >> 1));
  for (let a = first.next().value, b = second.next().value; a || b; ) {
    if (a && (!b || compare(a[0], b[0]) <= 0)) {
      yield a;
      a = first.next().value;
    } else {
      yield b as Pair;
      b = second.next().value;
    }
  }
}

/** A stable sort by key. What does not fit in memory goes to disk in sorted runs, which are then merged. */
export async function* sortPairs(task: Task, ordering: Ordering, input: Batches<Pair>): Batches<Pair> {
  const run = new Run();
  const spilled: PartitionBuffer<Pair>[] = [];
  const spill = (): void => {
    const buffer = new PartitionBuffer<Pair>(task, 1, 16 * RUN_CHUNK_BYTES);
    for (const batch of run.drainSorted(ordering)) for (const row of batch) buffer.add(0, row);
    buffer.finishOnDisk();
    spilled.push(buffer);
  };
  for await (const rows of input) {
    assertPairs(ordering.call, rows);
    run.add(rows);
    if (run.size > MOST_ROWS_IN_MEMORY || isMemoryTight(task.memoryBytes)) spill();
  }
  if (spilled.length === 0) return yield* run.drainSorted(ordering);
  spill();
  yield* batchesOf(
    ordering.call,
    merged(
      spilled.map((buffer) => rowsOf(buffer.batches(0, RUN_CHUNK_BYTES))),
      comparatorOf(ordering),
    ),
  );
  for (const buffer of spilled) buffer.close();
}
