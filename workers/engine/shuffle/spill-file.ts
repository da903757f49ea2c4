import { closeSync, mkdirSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { join } from "node:path";
import { MIB } from "../../../shared/units.ts";
import type { Task } from "../executor/task.ts";

export interface Extent {
  readonly start: number;
  readonly end: number;
}

let made = 0;

/**
 * Room on the worker's disk for one task. The file has no name, so nothing is left however the process ends. It is
 * read and written synchronously: the task has nothing else to do meanwhile, and users' iterators cannot await.
 */
export class SpillFile {
  readonly #task: Task;
  #descriptor: number | undefined;
  #size = 0;

  constructor(task: Task) {
    this.#task = task;
  }

  append(chunks: readonly Buffer[]): Extent {
    const descriptor = this.#descriptor ?? this.#open();
    const start = this.#size;
    const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    for (let written = 0; written < bytes.length; ) {
      written += writeSync(descriptor, bytes, written, bytes.length - written, start + written);
    }
    this.#size += bytes.length;
    return { start, end: this.#size };
  }

  *read({ start, end }: Extent, chunkBytes = MIB): Generator<Buffer> {
    for (let at = start; at < end; ) {
      const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
      const size = readSync(this.#descriptor ?? -1, chunk, 0, chunk.length, at);
      if (size === 0) throw new Error("A spill file is shorter than what was written to it");
      at += size;
      yield chunk.subarray(0, size);
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #open(): number {
    mkdirSync(this.#task.localFolder, { recursive: true });
    const path = join(this.#task.localFolder, `spill-${this.#task.attemptId}-${made++}`);
    this.#descriptor = openSync(path, "wx+", 0o600);
    this.#task.cleanups.push(() => this.close());
    unlinkSync(path);
    return this.#descriptor;
  }
}
