import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { markedEncoding } from "../../../shared/text.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import { detectCodec, readDecompressed } from "../../engine/files/compression.ts";
import type { Compute, Dataset } from "../plans/dataset.ts";
import { encodingOf, type TextOptions } from "./encodings.ts";
import { linesOf } from "./lines.ts";

/** Hadoop's block size on a local disk, and its allowance for a last split that is a little larger. */
const SPLIT_BYTES = 32 * MIB;
const SPLIT_SLOP = 1.1;
const LF = 0x0a;

interface FileSplit extends Entry {
  readonly start: number;
  readonly end: number;
}

/** Hadoop's rule: a split has the lines that begin after its first byte, up to and including the byte after its last. */
async function* splitBytes({ location, version, size, start, end }: FileSplit): AsyncGenerator<Buffer> {
  let hasBegun = start === 0;
  for await (const chunk of readChunks(storage, location, { version, start, end })) {
    const skipped: number = hasBegun ? 0 : chunk.indexOf(LF) + 1;
    hasBegun ||= skipped > 0;
    if (hasBegun) yield chunk.subarray(skipped);
  }
  for (let at = end, length = 16 * KIB; hasBegun && at < size; at += length, length = Math.min(4 * length, 8 * MIB)) {
    const chunk = await storage.read(location, { version, start: at, end: at + length });
    const lineEnd = chunk.indexOf(LF) + 1;
    yield lineEnd > 0 ? chunk.subarray(0, lineEnd) : chunk;
    if (lineEnd > 0) return;
  }
}

const reading = portable(
  "rdd.readingText",
  (options: TextOptions): Compute<string> =>
    async function* (split: FileSplit, task) {
      const { location, version, size, start, end } = split;
      task.metrics.inputBytes += end - start;
      const decoding = { ...options, source: location };
      if (start === 0 && end === size) return yield* linesOf(readDecompressed(split), decoding);
      const head = await storage.read(location, { version, end: 4 });
      const encoding = encodingOf(head, decoding);
      // In these a byte like LF may be part of another character, so the first split reads the whole file.
      if (/^(utf-16|iso-2022)/.test(encoding))
        return yield* start === 0 ? linesOf(readDecompressed(split), decoding) : [];
      const marked = encoding === "utf-8" && markedEncoding(head) ? 3 : 0;
      const bytes = splitBytes(split);
      yield* linesOf(start === 0 ? skipping(bytes, marked) : bytes, { ...decoding, encoding, isMidFile: true });
    },
);

async function* skipping(chunks: AsyncIterable<Buffer>, bytes: number): AsyncGenerator<Buffer> {
  let left = bytes;
  for await (const chunk of chunks) {
    yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}

function splitsOf(file: Entry, splitBytes: number): FileSplit[] {
  const splits: FileSplit[] = [];
  let start = 0;
  for (; !detectCodec(file) && file.size - start > SPLIT_SLOP * splitBytes; start += splitBytes)
    splits.push({ ...file, start, end: start + splitBytes });
  return [...splits, { ...file, start, end: file.size }];
}

export function textLines(files: readonly Entry[], minPartitions: number, options: TextOptions): Dataset<string> {
  const goalBytes = Math.floor(files.reduce((sum, { size }) => sum + size, 0) / minPartitions);
  const splits = files.flatMap((file) => splitsOf(file, Math.max(1, Math.min(goalBytes, SPLIT_BYTES))));
  return { size: splits.length, split: (partition) => splits[partition], compute: reading(options) };
}
