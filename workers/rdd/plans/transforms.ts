/** The task's side of the operations that work on one partition at a time. */
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import type { Call } from "../common/arguments.ts";
import { batchesOf, iteratorOf, type Rows } from "../rows/batches.ts";
import type { Pair } from "../rows/pairs.ts";
import { poisson, randomNumbers } from "../rows/random.ts";
import type { PartitionTransform } from "./dataset.ts";

/** Calls the user's function with an iterator for each parent, after the partition's index if `withIndex`. */
export const calling = portable(
  "rdd.calling",
  (call: Call, f: (...args: never[]) => Rows<unknown>, withIndex: boolean): PartitionTransform<unknown> =>
    async function* (inputs, task, partition) {
      const args: unknown[] = withIndex ? [partition] : [];
      for (const input of inputs) args.push(await iteratorOf(task, input));
      yield* batchesOf(call, f(...(args as never[])));
    },
);

export const glomming = portable(
  "rdd.glomming",
  (): PartitionTransform<unknown[]> =>
    async function* ([input]) {
      yield [(await Array.fromAsync(input as Batches<unknown>)).flat()];
    },
);

/** Partition `p` numbers its rows from `starts[p]`, or from `p` if there are none, in steps of `step`. */
export const numbering = portable(
  "rdd.numbering",
  (starts: readonly number[] | undefined, step: number): PartitionTransform<Pair<unknown, number>> =>
    async function* ([input], _task, partition) {
      let next = (starts?.[partition] ?? partition) - step;
      for await (const rows of input as Batches<unknown>) {
        yield rows.map((row) => {
          next += step;
          return [row, next];
        });
      }
    },
);

/** Keeps the rows whose draw lies in a range. Ranges that do not overlap split the rows, given one seed. */
export const drawing = portable(
  "rdd.drawing",
  (seed: number, from: number, to: number): PartitionTransform<unknown> =>
    async function* ([input], _task, partition) {
      const random = randomNumbers(seed, partition);
      const isDrawn = (): boolean => {
        const draw = random();
        return draw >= from && draw < to;
      };
      for await (const rows of input as Batches<unknown>) yield rows.filter(isDrawn);
    },
);

export const drawingWithReplacement = portable(
  "rdd.drawingWithReplacement",
  (call: Call, seed: number, mean: number): PartitionTransform<unknown> =>
    async function* ([input], _task, partition) {
      const random = randomNumbers(seed, partition);
      function* repeated(rows: readonly unknown[]): Generator<unknown> {
        for (const row of rows) for (let copies = poisson(random, mean); copies > 0; copies--) yield row;
      }
      for await (const rows of input as Batches<unknown>) yield* batchesOf(call, repeated(rows));
    },
);

/** Keeps the rows at these places of each partition, once for each time that a place is listed. */
export const picking = portable(
  "rdd.picking",
  (places: readonly (readonly number[])[]): PartitionTransform<unknown> =>
    async function* ([input], _task, partition) {
      const wanted = (places[partition] ?? []).toSorted((a, b) => b - a);
      let start = 0;
      for await (const rows of wanted.length > 0 ? (input as Batches<unknown>) : []) {
        const picked: unknown[] = [];
        while ((wanted.at(-1) ?? Infinity) < start + rows.length) picked.push(rows[(wanted.pop() as number) - start]);
        start += rows.length;
        yield picked;
      }
    },
);
