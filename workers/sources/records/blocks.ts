/** Reads a piece of a file as blocks of whole records, in UTF-8. */

import { isUtf8 } from "node:buffer";
import { KindlingError } from "../../../shared/errors.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { firstInvalidLine, markedEncoding } from "../../../shared/text.ts";
import { formatSize, KIB } from "../../../shared/units.ts";
import { detectCodec, readDecompressed } from "../../engine/files/compression.ts";
import { asUtf8, type Decoding, encodingOf, notText } from "../../rdd/files/encodings.ts";
import type { Options } from "../../sql/common/options.ts";
import { invalidOption } from "../../sql/common/options.ts";
import type { FilePiece } from "../files/pieces.ts";
import type { Framing } from "./records.ts";

/**
 * Identifies the line that is `lines` lines after the one at byte `offset`. The line's number is counted only when a
 * message needs it, which is rare.
 */
export interface LinePosition {
  readonly file: Entry;
  readonly offset: number;
  readonly lines: number;
}

export interface Block extends LinePosition {
  readonly bytes: Buffer;
}

/** Maps Java's names of encodings to the web's, where they differ. */
const ENCODINGS: Readonly<Record<string, string>> = {
  utf8: "utf-8",
  cp936: "gbk",
  cp932: "shift_jis",
  cp949: "euc-kr",
};

export function decodingOf({ location }: Pick<Entry, "location">, options: Options): Decoding {
  const given = options.get("encoding")?.toLowerCase();
  const encoding = given && (ENCODINGS[given] ?? given);
  try {
    new TextDecoder(encoding);
  } catch {
    invalidOption("encoding", "one such as UTF-8, UTF-16, windows-1252 or GBK", given ?? "");
  }
  return { source: location, encoding, remedy: "Set the option encoding, such as windows-1252 or GBK." };
}

/** Counts the LFs in the bytes, or the CRs if there is no LF. */
export function countLines(bytes: Buffer): number {
  const mark = bytes.includes(0x0a) ? 0x0a : 0x0d;
  let count = 0;
  for (let at = bytes.indexOf(mark); at >= 0; at = bytes.indexOf(mark, at + 1)) count++;
  return count;
}

export async function describePosition({ file: { location, version }, offset, lines }: LinePosition): Promise<string> {
  let before = lines;
  for await (const chunk of readChunks(storage, location, { version, start: 0, end: offset }))
    before += countLines(chunk);
  return `${location}, line ${before + 1}`;
}

function checkLength(bytes: number, { location }: Entry): void {
  if (bytes <= LIMITS.textLineBytes) return;
  throw new KindlingError("LINE_TOO_LONG", `${location} has a record longer than ${formatSize(LIMITS.textLineBytes)}.`);
}

/** Tries `find` on more and more of the file from `start` on. */
async function seek(
  file: Entry,
  start: number,
  find: (bytes: Buffer, isWhole: boolean) => number | undefined,
): Promise<number> {
  for (let length = 64 * KIB; ; length *= 4) {
    const bytes = await storage.read(file.location, { version: file.version, start, end: start + length });
    const found = find(bytes, start + length >= file.size);
    if (found !== undefined) return start + found;
    checkLength(length, file);
  }
}

/**
 * Returns a function that finds where a record begins at or after an offset. Neighbouring pieces call it with the same
 * offset, and so agree on their boundary.
 */
async function boundaryFinder(
  file: Entry,
  framing: Framing,
  markBytes: number,
): Promise<(offset: number) => Promise<number>> {
  const first = await seek(file, markBytes, (bytes, isWhole) => framing.start(bytes, isWhole));
  return async (offset) => {
    if (offset <= first) return first;
    if (offset >= file.size) return file.size;
    return seek(file, offset, (bytes, isWhole) => framing.next(bytes, 0, isWhole));
  };
}

/**
 * Reads each block with a request of its own, so that no block is copied. This suits storage where a read costs no more
 * than its bytes.
 */
async function* readBlockwise(
  file: Entry,
  piece: FilePiece,
  boundaryAt: (offset: number) => Promise<number>,
  blockBytes: number,
): AsyncGenerator<Block> {
  for (let [start, last] = [await boundaryAt(piece.start), await boundaryAt(piece.end)]; start < last; ) {
    const end = start + blockBytes >= piece.end ? last : Math.min(last, await boundaryAt(start + blockBytes));
    yield {
      file,
      offset: start,
      lines: 0,
      bytes: await storage.read(file.location, { version: file.version, start, end }),
    };
    start = end;
  }
}

async function* cutIntoBlocks(
  chunks: AsyncIterable<Buffer>,
  position: LinePosition,
  framing: Framing,
  { isAtStart, blockBytes }: { readonly isAtStart: boolean; readonly blockBytes: number },
): AsyncGenerator<Block> {
  const source = chunks[Symbol.asyncIterator]();
  let held: Buffer = Buffer.alloc(0);
  let isWhole: boolean = false;
  let lines: number = 0;
  const takeUpTo = async (least: number, find: () => number | undefined): Promise<Buffer> => {
    for (let more = 64 * KIB; ; more *= 4) {
      const parts = [held];
      for (let length = held.length; !isWhole && length < least + more; length += parts.at(-1)?.length ?? 0) {
        const next = await source.next();
        isWhole = next.done === true;
        parts.push(next.value ?? Buffer.alloc(0));
      }
      if (parts.length > 1) held = Buffer.concat(parts);
      const end = find();
      if (end !== undefined) {
        const taken = held.subarray(0, end);
        held = held.subarray(end);
        return taken;
      }
      checkLength(more, position.file);
    }
  };
  if (isAtStart) lines += countLines(await takeUpTo(0, () => framing.start(held, isWhole)));
  while (!isWhole || held.length > 0) {
    const bytes = await takeUpTo(blockBytes, () =>
      isWhole && held.length <= blockBytes ? held.length : framing.next(held, blockBytes, isWhole),
    );
    yield { ...position, lines, bytes };
    if (!isWhole || held.length > 0) lines += countLines(bytes);
  }
}

/**
 * Only a UTF-8 file is split, since in other encodings a byte that looks like a quote may be part of another character.
 * The first piece of any other file reads all of it.
 */
export async function* readBlocks(
  piece: FilePiece,
  framing: Framing,
  options: Options,
  blockBytes: number,
): AsyncGenerator<Block> {
  const { location, version, size } = piece;
  const decoding = decodingOf(piece, options);
  const file = { location, version, size, isFolder: false };
  const isBlockwise = framing.canSplit && size > blockBytes && !isS3(location) && !detectCodec(file);
  const head =
    isBlockwise || piece.start > 0 || piece.end < size ? await storage.read(location, { version, end: 4 }) : undefined;
  let blocks: AsyncIterable<Block> | Block[] = [];
  if (head && encodingOf(head, decoding) === "utf-8") {
    const boundaryAt = await boundaryFinder(file, framing, markedEncoding(head) ? 3 : 0);
    if (isBlockwise) blocks = readBlockwise(file, piece, boundaryAt, blockBytes);
    else {
      const [start, end] = [await boundaryAt(piece.start), await boundaryAt(piece.end)];
      const chunks = readChunks(storage, location, { version, start, end });
      blocks = cutIntoBlocks(chunks, { file, offset: start, lines: 0 }, framing, { isAtStart: false, blockBytes });
    }
  } else if (piece.start === 0 && piece.end > 0) {
    const chunks = asUtf8(readDecompressed(file), decoding);
    blocks = cutIntoBlocks(chunks, { file, offset: 0, lines: 0 }, framing, { isAtStart: true, blockBytes });
  }
  for await (const block of blocks) {
    if (!isUtf8(block.bytes)) {
      const lines = firstInvalidLine(block.bytes) - 1;
      throw notText({ ...decoding, source: await describePosition({ ...block, lines: block.lines + lines }) }, "utf-8");
    }
    yield block;
  }
}
