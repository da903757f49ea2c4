/** The task's side of the actions. */
import { portable } from "../../engine/closures/portable.ts";
import { decodeFrame, encodeFrame } from "../../engine/codec/frames.ts";
import { resultTooLarge } from "../../engine/driver/round.ts";
import { BATCH_ROWS, iteratorOf } from "../rows/batches.ts";
import { copierOf } from "../rows/copies.ts";
import { comparatorOf, type Ordering } from "../rows/ordering.ts";
import type { PartitionConsumer } from "./dataset.ts";

/** Returns up to `mostRows` as frames, so that a partition that is too large is refused before it fills the task. */
export const collecting = portable(
  "rdd.collecting",
  (mostRows: number, mostBytes: number): PartitionConsumer<unknown, Buffer[]> =>
    async (input) => {
      const frames: Buffer[] = [];
      let rowsLeft = mostRows;
      let bytesLeft = mostBytes;
      for await (const batch of input) {
        const frame = encodeFrame(batch.length > rowsLeft ? batch.slice(0, rowsLeft) : batch);
        frames.push(frame);
        rowsLeft -= batch.length;
        bytesLeft -= frame.length;
        if (bytesLeft < 0) throw resultTooLarge(mostBytes);
        if (rowsLeft <= 0) break;
      }
      return frames;
    },
);

export function collected<T>(partitions: readonly (readonly Buffer[])[]): T[] {
  const rows: T[] = [];
  for (const frame of partitions.flat()) for (const row of decodeFrame<T>(frame)) rows.push(row);
  return rows;
}

export const counting = portable(
  "rdd.counting",
  (): PartitionConsumer<unknown, number> => async (input) => {
    let count = 0;
    for await (const batch of input) count += batch.length;
    return count;
  },
);

/** Returns the partition's one value, or none if it is empty and there is no zero. */
export const folding = portable(
  "rdd.folding",
  (
    zero: readonly [unknown] | readonly [],
    f: (sum: never, row: never) => unknown,
  ): PartitionConsumer<unknown, unknown[]> =>
    async (input) => {
      let sum = copierOf(zero[0])();
      let hasSum = zero.length > 0;
      const fold = (rows: readonly unknown[]): void => {
        for (let index = 0; index < rows.length; index++) {
          sum = hasSum ? f(sum as never, rows[index] as never) : rows[index];
          hasSum = true;
        }
      };
      for await (const batch of input) fold(batch);
      return hasSum ? [sum] : [];
    },
);

/** The first `size` rows in this order. */
export function firstOf<T>(rows: readonly T[], size: number, ordering: Ordering): T[] {
  const compare = comparatorOf({ ...ordering, keyfunc: undefined });
  const keyed = rows.map((row) => ({ row, key: ordering.keyfunc ? ordering.keyfunc(row as never) : row }));
  return keyed
    .sort((a, b) => compare(a.key, b.key))
    .slice(0, size)
    .map(({ row }) => row);
}

export const keepingFirstOf = portable(
  "rdd.keepingFirstOf",
  (size: number, ordering: Ordering): PartitionConsumer<unknown, unknown[]> =>
    async (input) => {
      const compare = comparatorOf(ordering);
      let kept: unknown[] = [];
      let isFull: boolean = false;
      for await (const batch of input) {
        for (const row of batch) if (!isFull || compare(row, kept[size - 1]) < 0) kept.push(row);
        if (kept.length >= size + Math.min(size, BATCH_ROWS)) [kept, isFull] = [firstOf(kept, size, ordering), true];
      }
      return firstOf(kept, size, ordering);
    },
);

export const visiting = portable(
  "rdd.visiting",
  (f: (row: never) => unknown): PartitionConsumer<unknown, void> =>
    async (input) => {
      for await (const batch of input) {
        for (const row of batch) {
          const pending = f(row as never);
          if (pending instanceof Promise) await pending;
        }
      }
    },
);

export const visitingPartition = portable(
  "rdd.visitingPartition",
  (f: (rows: never) => unknown): PartitionConsumer<unknown, void> =>
    async (input, task) => {
      await f((await iteratorOf(task, input)) as never);
    },
);
