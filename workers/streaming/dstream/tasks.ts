/** What DStreams run in tasks. */

import { crc32 } from "node:zlib";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { InputLost } from "../../engine/failures.ts";
import { readBlocks } from "../../engine/shuffle/read-blocks.ts";
import { asyncRefusal, type Call } from "../../rdd/common/arguments.ts";
import { HEADER_BYTES, objectFormat } from "../../rdd/files/object-files.ts";
import type { Compute, PartitionConsumer, PartitionTransform } from "../../rdd/plans/dataset.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";

export type Merge = (a: never, b: never) => unknown;

/** Writes a partition into the checkpoint's objects, unless it is empty. */
export const storing = portable(
  "dstream.storing",
  (folder: string, prefix: string): PartitionConsumer<unknown, [StoredObject | null, rows: number]> =>
    async (input, task) => {
      const part = { name: `${prefix}-${task.partition}-${task.attemptId}`, size: 0, checksum: 0 };
      let count = 0;
      async function* rows(): Batches<unknown> {
        for await (const batch of input) {
          count += batch.length;
          yield batch;
        }
      }
      // The format takes in all the rows before it gives its header.
      const chunks = objectFormat()(rows(), task)[Symbol.asyncIterator]();
      let next = await chunks.next();
      if (count === 0) return [null, 0];
      async function* body(): AsyncGenerator<Buffer> {
        for (; !next.done; next = await chunks.next()) {
          [part.size, part.checksum] = [part.size + next.value.length, crc32(next.value, part.checksum)];
          yield next.value;
        }
      }
      await storage.write(child(folder, part.name), body());
      task.metrics.outputBytes += part.size;
      task.metrics.outputRecords += count;
      return [part, count];
    },
);

export const loading = portable(
  "dstream.loading",
  (folder: string): Compute<unknown> =>
    async function* (parts: readonly StoredObject[], task) {
      const blocks = parts.map(({ name, size }) => [name, HEADER_BYTES, size] as const);
      try {
        yield* readBlocks({ ...task, runFolder: folder }, blocks, { isCache: true });
      } catch (error) {
        // Unlike a shuffle's output, saved state cannot be computed again.
        if (!(error instanceof InputLost)) throw error;
        throw (await import("../core/records.ts")).checkpointDamaged(error.location, "is missing or cannot be read");
      }
    },
);

export type Tally = readonly [key: number, partition: number, rows: number];

/** Tells an accumulator the length of each partition that is read to its end. */
export const tallying = portable(
  "dstream.tallying",
  (accumulator: number, key: number): PartitionTransform<unknown> =>
    async function* ([input], { updates }, partition) {
      let rows = 0;
      for await (const batch of input as Batches<unknown>) {
        rows += batch.length;
        yield batch;
      }
      updates.set(accumulator, [...((updates.get(accumulator) ?? []) as Tally[]), [key, partition, rows]]);
    },
);

/** Replaces a partition by the sink's one result, or by the elements of its array of results. */
export const summarising = portable(
  "dstream.summarising",
  (sink: PartitionConsumer<never, unknown>): PartitionTransform<unknown> =>
    async function* ([input], task) {
      yield [await sink(input as Batches<never>, task)].flat();
    },
);

export const updating = portable(
  "dstream.updating",
  (call: Call, update: (values: never[], state: never) => unknown) =>
    ([states, values]: [never[], never[]]): unknown[] => {
      const state = update(values, states[0] as never);
      if (state instanceof Promise) throw asyncRefusal(call);
      return state === undefined || state === null ? [] : [state];
    },
);

/** A key's value over the window, and how many of the window's batches have the key. */
export type Sum = [value: never, batches: number];

/** Slides one key's sum. A key that has left the window stays for as long as `keeps` accepts it, as in Spark. */
export const sliding = portable(
  "dstream.sliding",
  (add: Merge, subtract: Merge, keeps: ((pair: never) => unknown) | undefined) =>
    ([key, [sums, leaving, entering]]: Pair<unknown, [Sum[], never[], never[]]>): Pair<unknown, Sum>[] => {
      let [value, batches] = sums[0] ?? [undefined as never, 0];
      for (const old of leaving) [value, batches] = [subtract(value, old) as never, batches - 1];
      // A key that had left the window starts from its new value, which sheds whatever rounding error was left.
      for (const fresh of entering) value = batches++ > 0 ? (add(value, fresh) as never) : fresh;
      return batches > 0 || !keeps || keeps([key, value] as never) ? [[key, [value, batches]]] : [];
    },
);

export const first = portable("dstream.first", () => (pair: Pair) => pair[0]);
export const noKey = portable("dstream.noKey", () => () => null);
export const subtracting = portable("dstream.subtracting", () => (a: number, b: number) => a - b);
export const hasCount = portable("dstream.hasCount", () => (pair: Pair<unknown, number>) => pair[1] > 0);
