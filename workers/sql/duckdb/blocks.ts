/**
 * What SQL's stages leave for each other. It is the engine's one object for each attempt, and each partition in it is
 * a Parquet file, so no row passes through JavaScript.
 */
import { link, mkdir, open, rename, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { mapLimited } from "../../../shared/async.ts";
import { ignoring } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { child, isS3 } from "../../../shared/storage/location.ts";
import { dropDeadBuffers, release } from "../../engine/executor/memory.ts";
import { InputLost } from "../../engine/failures.ts";
import { localCopyOf, newLocalCopy } from "../../engine/shuffle/local-copies.ts";
import { type Block, INLINE_BYTES, type Output } from "../../engine/shuffle/output.ts";
import type { Reading } from "../plans/feed.ts";
import { type DataType, STRING } from "../types/data-type.ts";
import { copyInParts, type Written } from "./copy.ts";
import type { Running } from "./kernel.ts";
import { type Spread, sampleSql, spreadSql } from "./spread.ts";
import { duckType, emptySql, listSql, stringSql } from "./sql-types.ts";

export interface BlocksTarget {
  readonly kind: "blocks";
  readonly folder: string;
  readonly spread: Spread;
  readonly isCache: boolean;
}

export interface Blocks extends Output {
  /** Of each partition. */
  readonly rows: Float64Array;
  readonly checksums: Uint32Array;
  /** The sort keys of some of the rows, in hexadecimal. */
  readonly sample: readonly string[];
}

export type CheckedBlock = readonly [block: Block, checksum: number, rows: number];

const SETTINGS = "FORMAT parquet, COMPRESSION snappy, WRITE_BLOOM_FILTER false";

export const fromSql = (select: string, types: readonly DataType[]): string =>
  `(${select}) AS t${types.length > 0 ? `(${types.map((_, at) => `o${at}`)})` : ""}`;

export function selectOfBlocks(
  paths: readonly string[],
  types: readonly DataType[],
  places: readonly number[],
): string {
  const items = places.map((place) => `CAST(b${place} AS ${duckType(types[place] as DataType)})`);
  return `SELECT ${listSql(items)} FROM read_parquet([${paths.map(stringSql)}], hive_partitioning = false, can_have_nan = true)`;
}

export function copyOut(
  query: string,
  types: readonly DataType[],
  spread: Spread,
  run: Running,
): Promise<(Written | undefined)[]> {
  const { count } = spread;
  const from = fromSql(query, types);
  const items = listSql(types.map((type, at) => `CAST(o${at} AS ${duckType(type)}) AS b${at}`));
  const select = count > 1 ? spreadSql(items, from, types, spread, run.task.partition) : `SELECT ${items} FROM ${from}`;
  return copyInParts(select, { name: count > 1 ? "p" : undefined, count, types }, SETTINGS, run);
}

async function sampleOf(
  file: Written | undefined,
  types: readonly DataType[],
  spread: Spread,
  run: Running,
): Promise<string[]> {
  if (!file || spread.kind !== "whole" || !spread.sampledBy) return [];
  const from = fromSql(selectOfBlocks([file.path], types, [...types.keys()]), types);
  return (await run.rows(sampleSql(from, types, spread.sampledBy, file.rows), [STRING])).map(String);
}

export async function writeBlocks(
  query: string,
  types: readonly DataType[],
  { folder, spread, isCache }: BlocksTarget,
  run: Running,
): Promise<Blocks> {
  const files = await copyOut(query, types, spread, run);
  const { task } = run;
  const offsets = new Float64Array(spread.count + 1);
  const checksums = new Uint32Array(spread.count);
  for (const [at, file] of files.entries()) offsets[at + 1] = (offsets[at] as number) + (file?.bytes ?? 0);
  async function* body(): AsyncGenerator<Buffer> {
    for (const [at, file] of files.entries()) {
      for await (const chunk of file ? readChunks(storage, file.path, { start: 0, end: file.bytes }) : []) {
        checksums[at] = crc32(chunk, checksums[at]);
        yield chunk;
        dropDeadBuffers(task.memoryBytes);
      }
    }
  }
  let data: Output["data"] = child(folder, task.attemptId);
  if ((offsets.at(-1) as number) <= INLINE_BYTES) data = Buffer.concat(await Array.fromAsync(body()));
  else await storage.write(child(task.runFolder, data), body(), { scratch: true });
  const rows = Float64Array.from(files, (file) => file?.rows ?? 0);
  const sample = await sampleOf(files[0], types, spread, run);
  if (!isCache) {
    task.metrics.shuffleWriteBytes += offsets.at(-1) as number;
    task.metrics.shuffleWriteRecords += rows.reduce((a, b) => a + b, 0);
  }
  return { data, offsets, rows, sample, checksums, checksum: crc32(checksums) };
}

/** Where a folder's object is one block and on the worker's own disk, a second name serves as the copy. */
async function isLinked(location: string, bytes: number, path: string): Promise<boolean> {
  if (isS3(location) || (await storage.stat(location))?.size !== bytes) return false;
  return link(location, path).then(
    () => true,
    () => false,
  );
}

async function fetchBlock([block, checksum]: CheckedBlock, run: Running): Promise<string> {
  const path = await run.newPath();
  if (block instanceof Uint8Array) return writeFile(path, block).then(() => path);
  const [name, start, end] = block;
  const location = child(run.task.runFolder, name);
  const copy = start === 0 && (await isLinked(location, end, path)) ? undefined : await open(path, "w");
  let found = 0;
  const read = async (): Promise<void> => {
    for await (const chunk of readChunks(storage, location, { start, end })) {
      found = crc32(chunk, found);
      await copy?.writeFile(chunk);
      release(chunk);
      dropDeadBuffers(run.task.memoryBytes);
    }
  };
  await read()
    .catch(ignoring("PATH_NOT_FOUND"))
    .finally(() => copy?.close());
  if (found !== checksum) throw new InputLost(location, "it is gone or damaged");
  return path;
}

async function keptBlock(checked: CheckedBlock, run: Running): Promise<string> {
  const [block] = checked;
  if (block instanceof Uint8Array || !isS3(run.task.runFolder)) return fetchBlock(checked, run);
  const name = `${block[0]}-${block[1]}`;
  const path = localCopyOf(run.task, name);
  if (await stat(path).catch(ignoring("ENOENT"))) return path;
  await mkdir(dirname(await newLocalCopy(run.task, name)), { recursive: true });
  await rename(await fetchBlock(checked, run), path);
  return path;
}

export async function blocksSelect(
  { types, places, keepsCopy }: Extract<Reading, { kind: "blocks" }>,
  blocks: readonly CheckedBlock[],
  run: Running,
): Promise<string> {
  const { metrics } = run.task;
  for (const [block, , rows] of blocks) {
    metrics[keepsCopy ? "inputRecords" : "shuffleReadRecords"] += rows;
    metrics[keepsCopy ? "inputBytes" : "shuffleReadBytes"] +=
      block instanceof Uint8Array ? block.length : block[2] - block[1];
  }
  if (blocks.length === 0) return emptySql(places.map((place) => types[place] as DataType));
  return selectOfBlocks(
    await mapLimited(blocks, 4, (block) => (keepsCopy ? keptBlock : fetchBlock)(block, run)),
    types,
    places,
  );
}
