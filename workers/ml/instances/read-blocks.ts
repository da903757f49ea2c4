/**
 * A task's blocks. They come from the worker's disk, which after the first pass is the system's page cache. So any
 * executor can take any task, and the data need not fit in an executor's memory.
 */
import { closeSync, openSync, readSync } from "node:fs";
import { ignoring } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { child, isS3 } from "../../../shared/storage/location.ts";
import type { Task } from "../../engine/executor/task.ts";
import { InputLost } from "../../engine/failures.ts";
import { localCopyOf, newLocalCopy } from "../../engine/shuffle/local-copies.ts";
import { type Block, bodyBytes, decodeBlock, HEAD_BYTES } from "./block.ts";

/** Whole blocks of one stored object. `firstRow` counts among all the rows of the data. */
export type Piece = readonly [name: string, start: number, end: number, firstRow: number];

/** Memory of at least so many bytes for the next block, from a multiple of 16, such as a WebAssembly module's. */
export type Room = (bytes: number) => Uint8Array;

/** It may be gone through several times. A block is valid only until the next one is read. */
export type Blocks = (room?: Room) => Iterable<Block & { readonly firstRow: number }>;

let own = new Uint8Array(0);

const ownRoom: Room = (bytes) => {
  if (own.length < bytes) own = new Uint8Array(2 * bytes);
  return own;
};

/** A file of this machine's, and where in it the piece begins. */
async function fetched([name, start, end]: Piece, task: Task): Promise<readonly [path: string, from: number]> {
  const location = child(task.runFolder, name);
  const whole = isS3(location) ? localCopyOf(task, name) : location;
  const part = localCopyOf(task, `${name}-${start}-${end}`);
  if (((await storage.stat(whole))?.size ?? -1) >= end) return [whole, start];
  if (isS3(location) && !(await storage.stat(part))) {
    const copy = await newLocalCopy(task, `${name}-${start}-${end}`);
    await storage
      .write(copy, readChunks(storage, location, { start, end }), { scratch: true })
      .catch(ignoring("PATH_NOT_FOUND"));
  }
  if ((await storage.stat(part))?.size !== end - start) throw new InputLost(location);
  return [part, 0];
}

export async function openBlocks(pieces: readonly Piece[], task: Task): Promise<Blocks> {
  const files: (readonly [descriptor: number, from: number, piece: Piece])[] = [];
  for (const piece of pieces) {
    const [path, from] = await fetched(piece, task);
    const descriptor = openSync(path, "r");
    task.cleanups.push(() => closeSync(descriptor));
    files.push([descriptor, from, piece]);
  }
  return function* (room = ownRoom) {
    const head = new Int32Array(HEAD_BYTES / 4);
    for (const [descriptor, from, [name, start, end, first]] of files) {
      for (let [at, firstRow] = [from, first]; at < from + end - start; ) {
        const bytes = readSync(descriptor, head, 0, HEAD_BYTES, at) === HEAD_BYTES ? bodyBytes(head) : Infinity;
        const body = bytes >= 0 && at + HEAD_BYTES + bytes <= from + end - start ? room(bytes) : undefined;
        if (!body || readSync(descriptor, body, 0, bytes, at + HEAD_BYTES) !== bytes)
          throw new InputLost(child(task.runFolder, name), "it is damaged");
        const block = decodeBlock(head, body);
        task.metrics.inputBytes += HEAD_BYTES + bytes;
        task.metrics.inputRecords += block.rows;
        yield { ...block, firstRow };
        [at, firstRow] = [at + HEAD_BYTES + bytes, firstRow + block.rows];
      }
    }
  };
}
