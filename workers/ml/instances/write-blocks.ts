/** The task that turns a query's rows into blocks, and keeps them as a cache's partition is kept. */

import { crc32 } from "node:zlib";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { child, isS3 } from "../../../shared/storage/location.ts";
import { MIB } from "../../../shared/units.ts";
import { dropDeadBuffers, release } from "../../engine/executor/memory.ts";
import { newLocalCopy } from "../../engine/shuffle/local-copies.ts";
import type { Output } from "../../engine/shuffle/output.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { encodeBlock } from "./block.ts";
import { ChunkReader, type Columns } from "./chunks.ts";

const SEGMENT_BYTES = 4 * MIB;

/** `offsets` are those of its segments, each of whole blocks, so that several tasks can share it. */
export interface StoredBlocks extends Output {
  /** Before each segment, and after the last. */
  readonly rowsBefore: Float64Array;
  readonly width: number | undefined;
  readonly weightSum: number;
  readonly labels: LabelRange;
}

export interface LabelRange {
  readonly least: number;
  readonly most: number;
  readonly areWhole: boolean;
}

export async function writeBlocks(
  sql: string,
  folder: string,
  columns: Columns,
  run: KernelSession,
): Promise<StoredBlocks> {
  const { task } = run;
  const reader = new ChunkReader(columns);
  const offsets = [0];
  const rowsBefore = [0];
  const labels = { least: Infinity, most: -Infinity, areWhole: true };
  let [bytes, rows, weightSum, checksum] = [0, 0, 0, 0];
  const cut = (): number => offsets.push(bytes) + rowsBefore.push(rows);
  async function* body(): AsyncGenerator<Buffer> {
    for await (const chunk of run.chunks(sql)) {
      const encoded: Buffer[] = [];
      for (const block of reader.blocksOf(chunk)) {
        for (const label of block.labels) {
          [labels.least, labels.most] = [Math.min(labels.least, label), Math.max(labels.most, label)];
          labels.areWhole &&= Number.isInteger(label);
        }
        weightSum += block.weights?.reduce((a, b) => a + b, 0) ?? block.rows;
        const one = encodeBlock(block);
        [bytes, rows, checksum] = [bytes + one.length, rows + block.rows, crc32(one, checksum)];
        encoded.push(one);
        if (bytes - (offsets.at(-1) as number) >= SEGMENT_BYTES) cut();
      }
      // Its memory is DuckDB's, which the garbage collector does not count.
      chunk.reset();
      for (const one of encoded) {
        // A file has taken each before it asks for the next.
        yield one;
        release(one);
      }
      dropDeadBuffers(task.memoryBytes);
    }
  }
  const name = child(folder, task.attemptId);
  const location = child(task.runFolder, name);
  const path = isS3(location) ? await run.newPath() : location;
  await storage.write(path, body(), { scratch: true });
  if (path !== location) {
    await storage.write(location, readChunks(storage, path, { start: 0, end: bytes }), { scratch: true });
    await storage.move(path, await newLocalCopy(task, name));
  }
  if (bytes > (offsets.at(-1) as number)) cut();
  const figures = { width: reader.width, weightSum, labels, checksum };
  return { data: name, offsets: Float64Array.from(offsets), rowsBefore: Float64Array.from(rowsBefore), ...figures };
}
