import { crc32 } from "node:zlib";
import { KIB, MIB } from "../../../shared/units.ts";
import { borrowFrame, checksumOf, FrameReader } from "../codec/frames.ts";
import type { Task } from "../executor/task.ts";
import { Slabs } from "./slabs.ts";
import { type Extent, SpillFile } from "./spill-file.ts";

const MOST_ROWS_PER_FRAME = 2048;

/**
 * Rows sorted into partitions: encoded as they come, and moved to disk past a budget. The frames depend on the rows
 * alone, not on timing or memory, so a deterministic task that runs again gives the same bytes and the same checksum.
 */
export class PartitionBuffer<T> {
  /** How many have been encoded. */
  rowCount = 0;
  readonly #rows: T[][];
  readonly #frames: Buffer[][];
  readonly #spilled: Extent[][];
  readonly #sizes: Float64Array;
  readonly #checksums: Uint32Array;
  readonly #file: SpillFile;
  readonly #budgetBytes: number;
  readonly #frameBytes: number;
  #slabs = new Slabs();
  #rowsPerFrame = 1;
  #heldBytes = 0;

  constructor(task: Task, partitions: number, budgetBytes: number = task.memoryBytes / 8) {
    this.#rows = Array.from({ length: partitions }, () => []);
    this.#frames = Array.from({ length: partitions }, () => []);
    this.#spilled = Array.from({ length: partitions }, () => []);
    this.#sizes = new Float64Array(partitions);
    this.#checksums = new Uint32Array(partitions);
    this.#file = new SpillFile(task);
    this.#budgetBytes = budgetBytes;
    // Rows that wait for their frame are live objects, which every young collection has to copy.
    this.#frameBytes = Math.max(2 * KIB, Math.min(64 * KIB, MIB / partitions));
  }

  add(partition: number, row: T): void {
    if ((this.#rows[partition] as T[]).push(row) >= this.#rowsPerFrame) this.#encode(partition);
  }

  /** Call after the last row. Returns where each partition would begin, back to back, and where the last would end. */
  finish(): Float64Array {
    const offsets = new Float64Array(this.#rows.length + 1);
    for (const [partition, rows] of this.#rows.entries()) {
      if (rows.length > 0) this.#encode(partition);
      offsets[partition + 1] = (offsets[partition] as number) + (this.#sizes[partition] as number);
    }
    return offsets;
  }

  get checksum(): number {
    return crc32(this.#checksums);
  }

  /** Each is valid until the next is asked for. */
  *chunks(partition: number, chunkBytes?: number): Generator<Buffer> {
    yield* this.#file.read(this.#spilled[partition] ?? [], chunkBytes);
    yield* this.#frames[partition] ?? [];
  }

  *batches(partition: number, chunkBytes?: number): Generator<T[]> {
    const reader = new FrameReader<T>();
    for (const chunk of this.chunks(partition, chunkBytes)) yield* reader.push(chunk);
    reader.end();
  }

  /** Like `finish`, and then holds no memory. */
  finishOnDisk(): void {
    this.finish();
    this.#spill();
    this.#slabs = new Slabs();
  }

  /** Gives the disk back before the task ends. */
  close(): void {
    this.#file.close();
  }

  #spill(): void {
    for (const [partition, frames] of this.#frames.entries()) {
      if (frames.length > 0) this.#spilled[partition]?.push(this.#file.append(frames.splice(0)));
    }
    this.#slabs.reuse();
    this.#heldBytes = 0;
  }

  #encode(partition: number): void {
    const rows = this.#rows[partition] as T[];
    const frame = this.#slabs.keep(borrowFrame(rows));
    const fitting = Math.floor((this.#frameBytes * rows.length) / frame.length);
    this.#rowsPerFrame = Math.max(1, Math.min(fitting, 8 * this.#rowsPerFrame, MOST_ROWS_PER_FRAME));
    this.#rows[partition] = [];
    this.rowCount += rows.length;
    this.#frames[partition]?.push(frame);
    this.#sizes[partition] = (this.#sizes[partition] as number) + frame.length;
    this.#checksums[partition] = crc32(checksumOf(frame), this.#checksums[partition]);
    this.#heldBytes += frame.length;
    if (this.#heldBytes > this.#budgetBytes) this.#spill();
  }
}
