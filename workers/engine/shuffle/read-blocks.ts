import { inBackground } from "../../../shared/async.ts";
import { ignoring } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, isS3 } from "../../../shared/storage/location.ts";
import { MIB } from "../../../shared/units.ts";
import { DamagedData, FrameReader } from "../codec/frames.ts";
import { dropDeadBuffers } from "../executor/memory.ts";
import type { Batches, Task } from "../executor/task.ts";
import { InputLost } from "../failures.ts";
import { localCopyOf } from "./local-copies.ts";
import type { Block } from "./output.ts";

const MOST_READS_AHEAD = 16;

interface Piece {
  readonly location: string;
  readonly size: number;
  readonly fetch: () => Promise<Buffer>;
}

function* piecesOf(task: Task, blocks: readonly Block[], pieceBytes: number, mayBeLocal: boolean): Generator<Piece> {
  for (const block of blocks) {
    if (block instanceof Uint8Array) {
      yield { location: task.runFolder, size: block.length, fetch: async () => block };
      continue;
    }
    const [name, from, to] = block;
    const location = child(task.runFolder, name);
    for (let start = from; start < to; start += pieceBytes) {
      const range = { start, end: Math.min(to, start + pieceBytes) };
      const read = (source: string): Promise<Buffer | undefined> =>
        storage.read(source, range).catch(ignoring("PATH_NOT_FOUND"));
      const fetch = async (): Promise<Buffer> => {
        const bytes = (mayBeLocal && (await read(localCopyOf(task, name)))) || (await read(location));
        if (bytes?.length !== range.end - start) throw new InputLost(location, bytes && "it is too short");
        return bytes;
      };
      yield { location, size: range.end - start, fetch };
    }
  }
}

/** The rows of the blocks, in order, with the next few reads always on their way. As in Spark, a cache counts as input. */
export async function* readBlocks<T>(task: Task, blocks: readonly Block[], { isCache = false } = {}): Batches<T> {
  const isRemote = isS3(task.runFolder);
  const aheadBytes = isRemote ? Math.min(32 * MIB, task.memoryBytes / 32) : 2 * MIB;
  const pieces = piecesOf(task, blocks, Math.floor(aheadBytes / 2), isCache && isRemote);
  const ahead: (Piece & { readonly bytes: Promise<Buffer> })[] = [];
  const reader = new FrameReader<T>();
  let [heldBytes, location] = [0, ""];
  try {
    for (;;) {
      while (heldBytes < aheadBytes && ahead.length < MOST_READS_AHEAD) {
        const { value: piece, done } = pieces.next();
        if (done) break;
        ahead.push({ ...piece, bytes: inBackground(piece.fetch()) });
        heldBytes += piece.size;
      }
      const next = ahead.shift();
      if (next?.location !== location) reader.end();
      if (!next) return;
      location = next.location;
      heldBytes -= next.size;
      task.metrics[isCache ? "inputBytes" : "shuffleReadBytes"] += next.size;
      for (const rows of reader.push(await next.bytes)) {
        task.metrics[isCache ? "inputRecords" : "shuffleReadRecords"] += rows.length;
        yield rows;
      }
      dropDeadBuffers(task.memoryBytes);
    }
  } catch (error) {
    throw error instanceof DamagedData ? new InputLost(location, error.message) : error;
  }
}
