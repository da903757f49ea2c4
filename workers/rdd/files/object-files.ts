/**
 * Rows in the engine's own encoding, for `saveAsObjectFile` and checkpoints.
 *
 *   | "KNDL" | format version: u32 | length of the frames: f64 | frames |
 */
import { KindlingError } from "../../../shared/errors.ts";
import { assertFormat, FORMAT_VERSION } from "../../../shared/format-version.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { pathNotFound } from "../../../shared/storage/storage.ts";
import { portable } from "../../engine/closures/portable.ts";
import { DamagedData, FrameReader } from "../../engine/codec/frames.ts";
import { bodyOf } from "../../engine/shuffle/output.ts";
import { buffered } from "../plans/cache.ts";
import { type Compute, type Dataset, type PlanningContext, runOnPartitions } from "../plans/dataset.ts";
import { type Format, writing } from "./save.ts";

const MAGIC = "KNDL";
export const HEADER_BYTES = 16;

export const objectFormat = portable(
  "rdd.objectFormat",
  (): Format =>
    async function* (rows, task) {
      const buffer = await buffered(task, rows);
      const header = Buffer.alloc(HEADER_BYTES, MAGIC);
      header.writeUInt32LE(FORMAT_VERSION, 4);
      const offsets = buffer.finish();
      header.writeDoubleLE(offsets[1] ?? 0, 8);
      yield header;
      yield* bodyOf(task, buffer, offsets);
    },
);

const reading = portable(
  "rdd.readingObjects",
  (): Compute<unknown> =>
    async function* (location: string, task) {
      const file = await storage.stat(location);
      if (!file) throw pathNotFound(location);
      const header = await storage.read(location, { version: file.version, end: HEADER_BYTES });
      task.metrics.inputBytes += file.size;
      const unreadable = (why: string): Error =>
        new KindlingError("FAILED_READ_FILE", `Cannot read ${location}: ${why}.`);
      if (header.length < HEADER_BYTES || header.toString("latin1", 0, 4) !== MAGIC)
        throw unreadable("it was not written by saveAsObjectFile");
      assertFormat(header.readUInt32LE(4), location);
      if (header.readDoubleLE(8) !== file.size - HEADER_BYTES) throw unreadable("it is not as long as it was written");
      const reader = new FrameReader();
      try {
        for await (const chunk of readChunks(storage, location, {
          version: file.version,
          start: HEADER_BYTES,
          end: file.size,
        }))
          yield* reader.push(chunk);
        reader.end();
      } catch (error) {
        throw error instanceof DamagedData ? unreadable(error.message) : error;
      }
    },
);

export function objectsIn<T>(locations: readonly string[]): Dataset<T> {
  return { size: locations.length, split: (partition) => locations[partition], compute: reading() as Compute<T> };
}

/** Writes the dataset now, and returns one that reads it and knows nothing of how it was made. */
export async function checkpointed<T>(
  planning: PlanningContext,
  dataset: Dataset<T>,
  folder: string,
): Promise<Dataset<T>> {
  return {
    ...objectsIn<T>(await runOnPartitions(planning, dataset, writing(folder, objectFormat()))),
    partitioner: dataset.partitioner,
  };
}
