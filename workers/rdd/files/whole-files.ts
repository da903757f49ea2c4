import { storage } from "../../../shared/storage/any-storage.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { KIB, MIB } from "../../../shared/units.ts";
import { portable } from "../../engine/closures/portable.ts";
import { readDecompressed } from "../../engine/files/compression.ts";
import type { Compute, Dataset } from "../plans/dataset.ts";
import { asUtf8, decodeUtf8, type TextOptions } from "./encodings.ts";

const PARTITION_BYTES = 128 * MIB;
/** Opening a file costs about as much as reading this many bytes. */
const OPENING_BYTES = 16 * KIB;

/** Neighbouring files share a partition until it is full. */
function packed<T>(files: readonly Entry[], minPartitions: number, compute: Compute<T>): Dataset<T> {
  const costOf = ({ size }: Entry): number => size + OPENING_BYTES;
  const goalBytes = Math.min(PARTITION_BYTES, files.reduce((sum, file) => sum + costOf(file), 0) / minPartitions);
  const groups: Entry[][] = [];
  let roomBytes = 0;
  for (const file of files) {
    if (costOf(file) / 2 > roomBytes) {
      groups.push([]);
      roomBytes = goalBytes;
    }
    groups.at(-1)?.push(file);
    roomBytes -= costOf(file);
  }
  return { size: groups.length, split: (partition) => groups[partition], compute };
}

const readingTexts = portable(
  "rdd.readingTexts",
  (options: TextOptions): Compute<[string, string]> =>
    async function* (files: Entry[], task) {
      for (const file of files) {
        task.metrics.inputBytes += file.size;
        const decoding = { ...options, source: file.location };
        yield [
          [
            file.location,
            decodeUtf8(Buffer.concat(await Array.fromAsync(asUtf8(readDecompressed(file), decoding))), decoding),
          ],
        ];
      }
    },
);

const readingBytes = portable(
  "rdd.readingBytes",
  (): Compute<[string, Buffer]> =>
    async function* (files: Entry[], task) {
      for (const { location, version, size } of files) {
        task.metrics.inputBytes += size;
        yield [[location, await storage.read(location, { version })]];
      }
    },
);

export function wholeTexts(
  files: readonly Entry[],
  minPartitions: number,
  options: TextOptions,
): Dataset<[string, string]> {
  return packed(files, minPartitions, readingTexts(options));
}

export const wholeBinaries = (files: readonly Entry[], minPartitions: number): Dataset<[string, Buffer]> =>
  packed(files, minPartitions, readingBytes());
