/** Opens a task's pieces in order. Small files are fetched ahead, since the wait for one costs more than its records. */

import { inBackground } from "../../../shared/async.ts";
import { KIB } from "../../../shared/units.ts";
import { detectCodec } from "../../engine/files/compression.ts";
import type { FilePiece } from "../files/pieces.ts";
import type { Block } from "./blocks.ts";
import type { RecordReader } from "./records.ts";

const SMALL_FILE_BYTES = 256 * KIB;
const FILES_AHEAD = 32;

export interface OpenPiece {
  readonly piece: FilePiece;
  readonly reader: RecordReader;
  readonly blocks: AsyncIterable<Block>;
}

/** Starts to read the first block, and keeps it or its error for whoever reads the blocks. */
function started(blocks: AsyncIterable<Block>): AsyncIterable<Block> {
  const source = blocks[Symbol.asyncIterator]();
  const first = inBackground(source.next());
  return (async function* () {
    const { done, value } = await first;
    if (done) return;
    yield value;
    yield* { [Symbol.asyncIterator]: () => source };
  })();
}

export function* openAhead(pieces: readonly FilePiece[], open: (piece: FilePiece) => OpenPiece): Generator<OpenPiece> {
  const ahead: OpenPiece[] = [];
  for (const piece of pieces) {
    const opened = open(piece);
    // A compressed file may be much larger than it looks, so fewer of those are held.
    const isSmall = piece.size <= SMALL_FILE_BYTES / (detectCodec(piece) ? 8 : 1);
    ahead.push(isSmall ? { ...opened, blocks: started(opened.blocks) } : opened);
    if (ahead.length > FILES_AHEAD) yield ahead.shift() as OpenPiece;
  }
  yield* ahead;
}
