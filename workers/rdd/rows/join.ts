import { isMemoryTight } from "../../engine/executor/memory.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { Call } from "../common/arguments.ts";
import { BATCH_ROWS } from "./batches.ts";
import { BUCKETS, Buckets, DEEPEST_SPILL, MOST_ROWS_IN_MEMORY } from "./buckets.ts";
import { KeyIndex } from "./key-index.ts";
import { assertPairs, keyIn, type Pair, valueIn } from "./pairs.ts";

/** Which pairs a join gives: those with a partner, and those of each side without one. */
export interface JoinKind {
  readonly matched: boolean;
  readonly left: boolean;
  readonly right: boolean;
}

/** At worst, on top of the rows themselves. */
const TABLE_BYTES_PER_ROW = 64;

/** One input, of which some batches have been read ahead. */
class Side {
  readonly ahead: Pair[][] = [];
  rowsRead = 0;
  readonly #call: Call;
  readonly #source: AsyncIterator<Pair[]>;

  constructor(call: Call, input: Batches<Pair>) {
    this.#call = call;
    this.#source = input[Symbol.asyncIterator]();
  }

  /** Returns false at the end. */
  async readAhead(): Promise<boolean> {
    const { done, value } = await this.#source.next();
    if (done) return false;
    assertPairs(this.#call, value);
    this.rowsRead += value.length;
    this.ahead.push(value);
    return true;
  }

  async *batches(): Batches<Pair> {
    while (this.ahead.length > 0 || (await this.readAhead())) yield this.ahead.shift() as Pair[];
  }
}

/** The smaller side by key. A key's values are chained through `next`, which spares an array for each. */
class Table {
  readonly #index = new KeyIndex<unknown>();
  readonly #values: unknown[] = [];
  readonly #first: Int32Array;
  readonly #next: Int32Array;
  readonly #isMatched: Uint8Array;
  readonly #isLeft: boolean;

  constructor({ ahead, rowsRead }: Side, isLeft: boolean) {
    this.#isLeft = isLeft;
    this.#first = new Int32Array(rowsRead).fill(-1);
    this.#next = new Int32Array(rowsRead);
    this.#isMatched = new Uint8Array(rowsRead);
    for (let batch = ahead.shift(); batch; batch = ahead.shift()) this.#add(batch);
    // Until now `next` has held each value's key.
    for (let place = rowsRead - 1; place >= 0; place--) {
      const key = this.#next[place] as number;
      this.#next[place] = this.#first[key] as number;
      this.#first[key] = place;
    }
  }

  *probe(rows: readonly Pair[], givesMatched: boolean, givesUnmatched: boolean): Generator<Pair[]> {
    const values = this.#values;
    const next = this.#next;
    const isLeft = this.#isLeft;
    const numbers = this.#index.findAll(rows);
    let out: Pair[] = [];
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index] as Pair;
      const key = numbers[index] as number;
      if (key < 0) {
        if (givesUnmatched) out.push([keyIn(row), isLeft ? [null, valueIn(row)] : [valueIn(row), null]]);
        continue;
      }
      this.#isMatched[key] = 1;
      for (let place = givesMatched ? (this.#first[key] as number) : -1; place >= 0; place = next[place] as number) {
        if (out.push([keyIn(row), isLeft ? [values[place], valueIn(row)] : [valueIn(row), values[place]]]) < BATCH_ROWS)
          continue;
        yield out;
        out = [];
      }
    }
    if (out.length > 0) yield out;
  }

  *unmatched(): Generator<Pair[]> {
    let out: Pair[] = [];
    for (const [number, key] of this.#index.keys.entries()) {
      for (
        let place = this.#isMatched[number] ? -1 : (this.#first[number] as number);
        place >= 0;
        place = this.#next[place] as number
      ) {
        if (out.push([key, this.#isLeft ? [this.#values[place], null] : [null, this.#values[place]]]) < BATCH_ROWS)
          continue;
        yield out;
        out = [];
      }
    }
    if (out.length > 0) yield out;
  }

  #add(rows: readonly Pair[]): void {
    this.#next.set(this.#index.addAll(rows).subarray(0, rows.length), this.#values.length);
    for (let index = 0; index < rows.length; index++) this.#values.push(valueIn(rows[index] as Pair));
  }
}

/**
 * A hash join that needs no statistics: it reads both sides at the same pace, builds its table from the one that ends
 * first, and streams the other. If neither ends while there is memory, both go to disk by the hash of their keys.
 */
export async function* join(
  task: Task,
  call: Call,
  kind: JoinKind,
  inputs: readonly [Batches<Pair>, Batches<Pair>],
  depth = 0,
): Batches<Pair> {
  const left = new Side(call, inputs[0]);
  const right = new Side(call, inputs[1]);
  let smaller = right;
  while (await smaller.readAhead()) {
    if (
      depth < DEEPEST_SPILL &&
      (smaller.rowsRead > MOST_ROWS_IN_MEMORY ||
        isMemoryTight(task.memoryBytes, TABLE_BYTES_PER_ROW * smaller.rowsRead))
    ) {
      const lefts = new Buckets(task, depth);
      const rights = new Buckets(task, depth);
      for (const batch of right.ahead.splice(0)) rights.add(batch);
      for await (const batch of left.batches()) lefts.add(batch);
      for await (const batch of right.batches()) rights.add(batch);
      for (let bucket = 0; bucket < BUCKETS; bucket++)
        yield* join(task, call, kind, [lefts.read(bucket), rights.read(bucket)], depth + 1);
      lefts.close();
      return rights.close();
    }
    smaller = left.rowsRead < right.rowsRead ? left : right;
  }

  const isLeft = smaller === left;
  const table = new Table(smaller, isLeft);
  for await (const rows of (isLeft ? right : left).batches())
    yield* table.probe(rows, kind.matched, isLeft ? kind.right : kind.left);
  if (isLeft ? kind.left : kind.right) yield* table.unmatched();
}
