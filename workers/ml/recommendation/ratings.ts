/** The tasks that check a query's ratings, and send each to its user's block and to its item's. */

import { portable } from "../../engine/closures/portable.ts";
import { type Output, writeOutput } from "../../engine/shuffle/output.ts";
import { PartitionBuffer } from "../../engine/shuffle/partition-buffer.ts";
import { mixed } from "../../rdd/rows/keys.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import { finiteColumn } from "../instances/chunks.ts";

/** For each rating: the id on the block's own side, the other id, and the bits of its value as a float. */
export type Triples = Int32Array;

const [LEAST_HELD, MOST_HELD] = [64, 8192];

export const blockOfId = (id: number, blocks: number): number => (mixed(id, 0) >>> 0) % blocks;

/** The query has two ids and a rating, all as doubles. The users' blocks are the first partitions, and the items' follow. */
export const dealing = portable(
  "ml.als.dealing",
  (folder: string, columns: readonly string[], userBlocks: number, itemBlocks: number) =>
    async ({ sql }: TaskQuery, run: KernelSession): Promise<Output> => {
      const count = userBlocks + itemBlocks;
      const size = 3 * Math.max(LEAST_HELD, Math.min(MOST_HELD, Math.floor(2 ** 19 / count)));
      const buffer = new PartitionBuffer<Triples>(run.task, count);
      const held = Array.from({ length: count }, () => new Int32Array(size));
      const filled = new Int32Array(count);
      const send = (partition: number): void => {
        if (filled[partition] !== 0) buffer.add(partition, (held[partition] as Triples).slice(0, filled[partition]));
        filled[partition] = 0;
      };
      const add = (partition: number, own: number, other: number, bits: number): void => {
        const triples = held[partition] as Triples;
        const at = filled[partition] as number;
        triples[at] = own;
        triples[at + 1] = other;
        triples[at + 2] = bits;
        filled[partition] = at + 3;
        if (at + 3 === size) send(partition);
      };
      for await (const chunk of run.chunks(sql)) {
        const [users, items, values] = columns.map((name, place) =>
          finiteColumn(chunk.getColumnVector(place), name),
        ) as [Float64Array, Float64Array, Float64Array];
        const ratings = new Float32Array(values);
        if (ratings.includes(Infinity) || ratings.includes(-Infinity))
          fail(
            "NON_FINITE_ML_INPUT",
            `The column ${quoted(columns[2] ?? "")} has a rating too large for a FLOAT. Scale them down.`,
          );
        const bits = new Int32Array(ratings.buffer);
        for (let row = 0; row < chunk.rowCount; row++) {
          const user = (users[row] as number) | 0;
          const item = (items[row] as number) | 0;
          add(blockOfId(user, userBlocks), user, item, bits[row] as number);
          add(userBlocks + blockOfId(item, itemBlocks), item, user, bits[row] as number);
        }
        // Its memory is DuckDB's, which the garbage collector does not count.
        chunk.reset();
      }
      for (let partition = 0; partition < count; partition++) send(partition);
      return writeOutput(run.task, folder, buffer);
    },
);
