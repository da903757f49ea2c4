/**
 * What a task leaves for later stages: one object, its partitions back to back.
 *
 *   offsets   0                 120       120                   470
 *   object    | partition 0     | (1 is empty) | partition 2    |
 */
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, isS3 } from "../../../shared/storage/location.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { dropDeadBuffers } from "../executor/memory.ts";
import type { Task } from "../executor/task.ts";
import { newLocalCopy } from "./local-copies.ts";
import type { PartitionBuffer } from "./partition-buffer.ts";

/** An output up to this size rides in the task's result, and costs no request to write or to read. */
export const INLINE_BYTES = 4 * KIB;
const WHOLE_BYTES = 8 * MIB;

export interface Output {
  /** The bytes, or the object's name in the run's scratch folder. */
  readonly data: Buffer | string;
  readonly offsets: Float64Array;
  readonly checksum: number;
}

/** One partition of one output: the bytes, or a range of an object. */
export type Block = Buffer | readonly [name: string, start: number, end: number];

export function blockOf({ data, offsets }: Output, partition: number): Block | undefined {
  const start = offsets[partition] as number;
  const end = offsets[partition + 1] as number;
  if (start === end) return undefined;
  return typeof data === "string" ? [data, start, end] : data.subarray(start, end);
}

/** The buffer's partitions in order, in chunks large enough to be worth a write each. */
export async function* bodyOf(
  task: Task,
  buffer: PartitionBuffer<unknown>,
  offsets: Float64Array,
): AsyncGenerator<Buffer> {
  let leftBytes = offsets.at(-1) as number;
  let piece = Buffer.allocUnsafe(Math.min(MIB, leftBytes));
  let filledBytes = 0;
  for (let partition = 0; partition < offsets.length - 1; partition++) {
    for (const chunk of buffer.chunks(partition)) {
      for (let at = 0; at < chunk.length; ) {
        const copiedBytes = chunk.copy(piece, filledBytes, at);
        at += copiedBytes;
        filledBytes += copiedBytes;
        if (filledBytes < piece.length) continue;
        yield piece;
        dropDeadBuffers(task.memoryBytes);
        leftBytes -= piece.length;
        [piece, filledBytes] = [Buffer.allocUnsafe(Math.min(MIB, leftBytes)), 0];
      }
    }
  }
}

export async function writeOutput(
  task: Task,
  folder: string,
  buffer: PartitionBuffer<unknown>,
  { isCache = false } = {},
): Promise<Output> {
  const offsets = buffer.finish();
  const { checksum } = buffer;
  const size = offsets.at(-1) as number;
  if (!isCache) {
    task.metrics.shuffleWriteBytes += size;
    task.metrics.shuffleWriteRecords += buffer.rowCount;
  }
  const body = (): AsyncIterable<Buffer> => bodyOf(task, buffer, offsets);
  if (size <= INLINE_BYTES) return { data: Buffer.concat(await Array.fromAsync(body())), offsets, checksum };

  const name = child(folder, task.attemptId);
  const isRemote = isS3(task.runFolder);
  const whole = isRemote && size <= WHOLE_BYTES && Buffer.concat(await Array.fromAsync(body()));
  await storage.write(child(task.runFolder, name), whole || body(), { scratch: true });
  if (isCache && isRemote) await storage.write(await newLocalCopy(task, name), body(), { scratch: true });
  return { data: name, offsets, checksum };
}
