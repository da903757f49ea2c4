/**
 * Writes and reads the outputs of SQL's stages. As in any shuffle, each task attempt writes one object, with a block
 * for each partition. Here a block is a Parquet file, so no row passes through JavaScript.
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
import type { KernelSession } from "../connector/kernel.ts";
import { duckType, emptySql, listSql, stringSql } from "../dialect/sql-types.ts";
import { type DataType, STRING } from "../types/data-type.ts";
import { type Written, writeParquetParts } from "./copy.ts";
import { type Partitioning, partitioningSql, sampleSql } from "./partitioning.ts";

export interface BlocksTarget {
  readonly folder: string;
  readonly partitioning: Partitioning;
  readonly isCache: boolean;
}

export interface BlocksReadSpec {
  /** `types` has all the blocks' columns, and `ordinals` picks those to read. */
  readonly types: readonly DataType[];
  readonly ordinals: readonly number[];
  /** A worker keeps a copy of each block that it fetches from a bucket, since a cache is read many times. */
  readonly keepsCopy: boolean;
}

export interface Blocks extends Output {
  /** The number of rows in each partition. */
  readonly rows: Float64Array;
  readonly checksums: Uint32Array;
  /** The sort keys of some of the rows, in hexadecimal. */
  readonly sample: readonly string[];
}

export type CheckedBlock = readonly [block: Block, checksum: number, rows: number];

const PARQUET_OPTIONS = "FORMAT parquet, COMPRESSION snappy, WRITE_BLOOM_FILTER false";

/** Wraps a SELECT for a FROM clause, with its columns named `o0`, `o1` and so on. */
export const fromSql = (select: string, types: readonly DataType[]): string =>
  `(${select}) AS t${types.length > 0 ? `(${types.map((_, ordinal) => `o${ordinal}`)})` : ""}`;

export function selectOfBlocks(
  paths: readonly string[],
  types: readonly DataType[],
  ordinals: readonly number[],
): string {
  const items = ordinals.map((ordinal) => `CAST(b${ordinal} AS ${duckType(types[ordinal] as DataType)})`);
  return `SELECT ${listSql(items)} FROM read_parquet([${paths.map(stringSql)}], hive_partitioning = false, can_have_nan = true)`;
}

/** Writes the query's rows to the worker's disk, as a Parquet file for each partition that has any. */
export function writePartitionFiles(
  query: string,
  types: readonly DataType[],
  partitioning: Partitioning,
  kernel: KernelSession,
): Promise<(Written | undefined)[]> {
  const { count } = partitioning;
  const from = fromSql(query, types);
  const items = listSql(types.map((type, ordinal) => `CAST(o${ordinal} AS ${duckType(type)}) AS b${ordinal}`));
  const select =
    count > 1
      ? partitioningSql(items, from, types, partitioning, kernel.task.partition)
      : `SELECT ${items} FROM ${from}`;
  return writeParquetParts(select, { name: count > 1 ? "p" : undefined, count }, PARQUET_OPTIONS, kernel);
}

async function sampleSortKeys(
  file: Written | undefined,
  types: readonly DataType[],
  partitioning: Partitioning,
  kernel: KernelSession,
): Promise<string[]> {
  if (!file || partitioning.kind !== "whole" || !partitioning.sampledBy) return [];
  const from = fromSql(selectOfBlocks([file.path], types, [...types.keys()]), types);
  return (await kernel.rows(sampleSql(from, types, partitioning.sampledBy, file.rows), [STRING])).map(String);
}

export async function writeBlocks(
  query: string,
  types: readonly DataType[],
  { folder, partitioning, isCache }: BlocksTarget,
  kernel: KernelSession,
): Promise<Blocks> {
  const files = await writePartitionFiles(query, types, partitioning, kernel);
  const { task } = kernel;
  const offsets = new Float64Array(partitioning.count + 1);
  const checksums = new Uint32Array(partitioning.count);
  for (const [partition, file] of files.entries())
    offsets[partition + 1] = (offsets[partition] as number) + (file?.bytes ?? 0);
  async function* body(): AsyncGenerator<Buffer> {
    for (const [partition, file] of files.entries()) {
      for await (const chunk of file ? readChunks(storage, file.path, { start: 0, end: file.bytes }) : []) {
        checksums[partition] = crc32(chunk, checksums[partition]);
        yield chunk;
        dropDeadBuffers(task.memoryBytes);
      }
    }
  }
  let data: Output["data"] = child(folder, task.attemptId);
  if ((offsets.at(-1) as number) <= INLINE_BYTES) data = Buffer.concat(await Array.fromAsync(body()));
  else await storage.write(child(task.runFolder, data), body(), { scratch: true });
  const rows = Float64Array.from(files, (file) => file?.rows ?? 0);
  const sample = await sampleSortKeys(files[0], types, partitioning, kernel);
  if (!isCache) {
    task.metrics.shuffleWriteBytes += offsets.at(-1) as number;
    task.metrics.shuffleWriteRecords += rows.reduce((a, b) => a + b, 0);
  }
  return { data, offsets, rows, sample, checksums, checksum: crc32(checksums) };
}

/** Makes a hard link in place of a copy, if the object is this one block and lies on the worker's own disk. */
async function tryLink(location: string, bytes: number, path: string): Promise<boolean> {
  if (isS3(location) || (await storage.stat(location))?.size !== bytes) return false;
  return link(location, path).then(
    () => true,
    () => false,
  );
}

async function fetchBlock([block, checksum]: CheckedBlock, kernel: KernelSession): Promise<string> {
  const path = await kernel.newPath();
  if (block instanceof Uint8Array) return writeFile(path, block).then(() => path);
  const [name, start, end] = block;
  const location = child(kernel.task.runFolder, name);
  const copy = start === 0 && (await tryLink(location, end, path)) ? undefined : await open(path, "w");
  let actualChecksum = 0;
  const read = async (): Promise<void> => {
    for await (const chunk of readChunks(storage, location, { start, end })) {
      actualChecksum = crc32(chunk, actualChecksum);
      await copy?.writeFile(chunk);
      release(chunk);
      dropDeadBuffers(kernel.task.memoryBytes);
    }
  };
  await read()
    .catch(ignoring("PATH_NOT_FOUND"))
    .finally(() => copy?.close());
  if (actualChecksum !== checksum) throw new InputLost(location, "it is gone or damaged");
  return path;
}

async function fetchCachedBlock(checked: CheckedBlock, kernel: KernelSession): Promise<string> {
  const [block] = checked;
  if (block instanceof Uint8Array || !isS3(kernel.task.runFolder)) return fetchBlock(checked, kernel);
  const name = `${block[0]}-${block[1]}`;
  const path = localCopyOf(kernel.task, name);
  if (await stat(path).catch(ignoring("ENOENT"))) return path;
  await mkdir(dirname(await newLocalCopy(kernel.task, name)), { recursive: true });
  await rename(await fetchBlock(checked, kernel), path);
  return path;
}

export async function fetchAndSelectBlocks(
  { types, ordinals, keepsCopy }: BlocksReadSpec,
  blocks: readonly CheckedBlock[],
  kernel: KernelSession,
): Promise<string> {
  const { metrics } = kernel.task;
  for (const [block, , rows] of blocks) {
    metrics[keepsCopy ? "inputRecords" : "shuffleReadRecords"] += rows;
    metrics[keepsCopy ? "inputBytes" : "shuffleReadBytes"] +=
      block instanceof Uint8Array ? block.length : block[2] - block[1];
  }
  if (blocks.length === 0) return emptySql(ordinals.map((ordinal) => types[ordinal] as DataType));
  return selectOfBlocks(
    await mapLimited(blocks, 4, (block) => (keepsCopy ? fetchCachedBlock : fetchBlock)(block, kernel)),
    types,
    ordinals,
  );
}
