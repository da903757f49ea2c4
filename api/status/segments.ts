/**
 * Files of task rows. Each stage's rows are compressed apart, so a page of one stage reads only its own ranges.
 *
 *   | "KNDT" | format version: u32 | a stage's rows, as deflated little-endian doubles | another's | ...
 */
import { promisify } from "node:util";
import { deflate, inflate } from "node:zlib";
import { mapLimited } from "../../shared/async.ts";
import { FORMAT_VERSION } from "../../shared/format-version.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import type { Layout } from "../../shared/storage/layout.ts";
import { MIB } from "../../shared/units.ts";
import type { Segment, StageRecord } from "./records.ts";

/** Moves the rows that the stages hold into one file. */
export async function writeSegments(
  layout: Layout,
  appId: string,
  name: string,
  stages: readonly StageRecord[],
): Promise<void> {
  const header = Buffer.alloc(8, "KNDT");
  header.writeUInt32LE(FORMAT_VERSION, 4);
  const holders = stages.filter(({ rows }) => rows.length > 0);
  const parts = await mapLimited(holders, 2, ({ rows }) => promisify(deflate)(new Float64Array(rows), { level: 1 }));
  await storage.write(layout.taskRows(appId, name), Buffer.concat([header, ...parts]));
  let start = header.length;
  for (const [place, stage] of holders.entries()) {
    const end = start + (parts[place] as Buffer).length;
    stage.segments.push([name, start, end]);
    [stage.rows, start] = [[], end];
  }
}

/** The version is checked on the status that names the segment, which saves a request here. */
export async function readSegment(layout: Layout, appId: string, [name, start, end]: Segment): Promise<Float64Array> {
  const packed = await storage.read(layout.taskRows(appId, name), { start, end });
  const bytes = await promisify(inflate)(packed, { chunkSize: Math.min(4 * MIB, 64 * packed.length) });
  // Small buffers share a pool, where they may not be aligned and would keep the rest of it alive.
  const isWhole = bytes.byteOffset === 0 && bytes.length >= bytes.buffer.byteLength / 2;
  return new Float64Array(isWhole ? bytes.buffer : new Uint8Array(bytes).buffer, 0, bytes.length / 8);
}
