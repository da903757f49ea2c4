import { isMemoryTight } from "../../engine/executor/memory.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Call } from "../common/arguments.ts";
import { asBatches, BATCH_ROWS } from "./batches.ts";
import { BUCKETS, Buckets, DEEPEST_SPILL, MOST_ROWS_IN_MEMORY } from "./buckets.ts";
import { KeyIndex } from "./key-index.ts";
import { assertPairs, type Pair, valueIn } from "./pairs.ts";

/** How one input's values go into a key's combiner. */
export interface Folder {
  /** Without it, a key's first value is its combiner. */
  readonly create?: ((value: never) => unknown) | undefined;
  readonly add: (combiner: never, value: never) => unknown;
}

export interface Input extends Folder {
  readonly pairs: Batches<Pair>;
}

class Table {
  #index = new KeyIndex<unknown>();
  /** While all combiners are numbers they are kept here, where the garbage collector has no box to trace for each. */
  #doubles: Float64Array | undefined = new Float64Array(0);
  #combiners: unknown[] = [];
  size = 0;

  get growthBytes(): number {
    return 1.5 * this.#index.growthBytes(4 * BATCH_ROWS);
  }

  fold(rows: readonly Pair[], folder: Folder): void {
    const { create, add } = folder;
    const numbers = this.#index.addAll(rows);
    const from = this.#doubles ? this.#foldDoubles(this.#doubles, rows, numbers, folder) : 0;
    const combiners = this.#combiners;
    for (let place = from; place < rows.length; place++) {
      const row = rows[place] as Pair<unknown, never>;
      const number = numbers[place] as number;
      if (number < combiners.length) combiners[number] = add(combiners[number] as never, valueIn(row));
      else combiners.push(create ? create(valueIn(row)) : valueIn(row));
    }
    this.size = this.#index.keys.length;
  }

  /** Stops after the first combiner that is not a number, and returns how many rows it has folded. */
  #foldDoubles(given: Float64Array, rows: readonly Pair[], numbers: Int32Array, { create, add }: Folder): number {
    let [doubles, size] = [given, this.size];
    if (doubles.length < this.#index.keys.length) {
      this.#doubles = doubles = new Float64Array(2 * this.#index.keys.length);
      doubles.set(given);
    }
    for (let place = 0; place < rows.length; place++) {
      const value = valueIn(rows[place] as Pair<unknown, never>);
      const number = numbers[place] as number;
      const combiner = number < size ? add(doubles[number] as never, value) : create ? create(value) : value;
      if (typeof combiner !== "number") {
        this.#combiners = Array.from(doubles.subarray(0, size));
        this.#combiners[number] = combiner;
        this.#doubles = undefined;
        return place + 1;
      }
      doubles[number] = combiner;
      if (number === size) size++;
    }
    return rows.length;
  }

  /** Empties the table, letting go of each entry as it is handed on. */
  *drain(): Generator<Pair[]> {
    const { keys } = this.#index;
    const combiners = this.#doubles ?? this.#combiners;
    this.#index = new KeyIndex();
    [this.#doubles, this.#combiners, this.size] = [new Float64Array(0), [], 0];
    for (let from = 0; from < keys.length; from += BATCH_ROWS) {
      const to = Math.min(keys.length, from + BATCH_ROWS);
      const batch: Pair[] = [];
      for (let number = from; number < to; number++) batch.push([keys[number], combiners[number]]);
      keys.fill(0, from, to);
      combiners.fill(0, from, to);
      yield batch;
    }
  }
}

const SEEDS: Folder = { add: (combiner) => combiner };

/**
 * One combiner for each key, from the inputs in turn.
 *
 * When memory runs short, the combiners so far and all the remaining pairs go to disk by the hash of their key, and
 * each bucket is then done in the same way. A key thus keeps one combiner, which sees its values in their order: the
 * answer is the same however much memory there is, even for a zero value that is not neutral.
 */
export function aggregate(task: Task, call: Call, inputs: readonly Input[]): Batches<Pair> {
  return aggregateAt(0, task, call, [{ ...SEEDS, pairs: asBatches([]) }, ...inputs]);
}

async function* aggregateAt(depth: number, task: Task, call: Call, inputs: readonly Input[]): Batches<Pair> {
  const table = new Table();
  let spilled: Buckets[] | undefined;
  for (const [place, input] of inputs.entries()) {
    for await (const rows of input.pairs) {
      assertPairs(call, rows);
      if (spilled) {
        spilled[place]?.add(rows);
        continue;
      }
      table.fold(rows, input);
      if (
        depth < DEEPEST_SPILL &&
        table.size > 1 &&
        (table.size > MOST_ROWS_IN_MEMORY || isMemoryTight(task.memoryBytes, table.growthBytes))
      ) {
        spilled = inputs.map(() => new Buckets(task, depth));
        for (const batch of table.drain()) spilled[0]?.add(batch);
      }
    }
  }
  if (!spilled) return yield* table.drain();
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    const parts = spilled.map((buckets, place) => ({ ...(inputs[place] as Input), pairs: buckets.read(bucket) }));
    yield* aggregateAt(depth + 1, task, call, parts);
  }
  for (const buckets of spilled) buckets.close();
}
