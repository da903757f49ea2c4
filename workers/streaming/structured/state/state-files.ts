/** Reads and writes state in tasks. A file's columns are the version, the expiry, the keys and the operator's own. */

import { hash } from "node:crypto";
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { mapLimited } from "../../../../shared/async.ts";
import { ignoring } from "../../../../shared/errors.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../../shared/storage/chunks.ts";
import { child, isS3 } from "../../../../shared/storage/location.ts";
import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import { INLINE_BYTES } from "../../../engine/shuffle/output.ts";
import type { StoredObject } from "../../../sql/connector/checkpoint-objects.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import { emptySql } from "../../../sql/dialect/sql-types.ts";
import { fromSql, selectOfBlocks, writePartitionFiles } from "../../../sql/duckdb/blocks.ts";
import { WHOLE } from "../../../sql/duckdb/partitioning.ts";
import { BIGINT, type DataType } from "../../../sql/types/data-type.ts";
import { checkpointDamaged } from "../../core/records.ts";

/** A small file is kept in the commit itself, in base 64. */
export type StateFile = StoredObject | string;

export interface StateLocation {
  /** The folder of the checkpoint's objects. */
  readonly folder: string;
  readonly operator: number;
  /** The names of all the operator's files. A worker drops its copies of any others. */
  readonly live: readonly string[];
}

export interface StateReadSpec extends StateLocation {
  readonly types: readonly DataType[];
  readonly ordinals: readonly number[];
}

export interface StateTarget {
  readonly folder: string;
  readonly name: string;
  readonly batchId: number;
  readonly watermarkMs: number;
}

export interface WrittenState {
  readonly file: StateFile | undefined;
  readonly rows: number;
  readonly earliest: number;
  readonly latest: number;
  readonly changed: number;
  /** The rows that outlive the batch. */
  readonly alive: number;
  readonly late: number;
}

async function* readWithChecksum(
  location: string,
  size: number,
  kernel: KernelSession,
  sum: { checksum: number },
): AsyncGenerator<Buffer> {
  for await (const chunk of readChunks(storage, location, { start: 0, end: size })) {
    sum.checksum = crc32(chunk, sum.checksum);
    yield chunk;
    dropDeadBuffers(kernel.task.memoryBytes);
  }
}

const copyName = (name: string): string => name.replace("/", "-");

async function localPathOf(file: StateFile, folder: string, copies: string, kernel: KernelSession): Promise<string> {
  if (typeof file === "string") {
    const path = await kernel.newPath();
    return writeFile(path, file, "base64").then(() => path);
  }
  const location = child(folder, file.name);
  const path = isS3(location) ? join(copies, copyName(file.name)) : location;
  if (await storage.stat(path)) return path;
  if (!(await storage.stat(location))) throw checkpointDamaged(location, "is missing");
  const sum = { checksum: 0 };
  async function* body(): AsyncGenerator<Buffer> {
    yield* readWithChecksum(location, (file as StoredObject).size, kernel, sum);
    if (sum.checksum !== (file as StoredObject).checksum)
      throw checkpointDamaged(location, "does not match its checksum");
  }
  return storage.write(path, body(), { scratch: true }).then(() => path);
}

export async function selectState(
  reading: StateReadSpec,
  files: readonly StateFile[],
  kernel: KernelSession,
): Promise<string> {
  const { folder, operator, live, types, ordinals } = reading;
  if (files.length === 0) return emptySql(ordinals.map((ordinal) => types[ordinal] as DataType));
  const copies = join(kernel.task.localFolder, `state-${hash("sha1", folder)}-${operator}`);
  if (isS3(folder)) {
    await mkdir(copies, { recursive: true });
    const wanted = new Set(live.map(copyName));
    for (const name of await readdir(copies))
      if (/^\d/.test(name) && !wanted.has(name)) await rm(join(copies, name)).catch(ignoring("ENOENT"));
  }
  return selectOfBlocks(
    await mapLimited(files, 4, (file) => localPathOf(file, folder, copies, kernel)),
    types,
    ordinals,
  );
}

/** The query's last column is not stored. In a row that stands for late input, it is how many rows that was. */
export async function writeState(
  sql: string,
  types: readonly DataType[],
  target: StateTarget,
  kernel: KernelSession,
): Promise<WrittenState> {
  const { folder, batchId, watermarkMs } = target;
  const table = kernel.newName();
  const storedTypes = types.slice(0, -1);
  await kernel.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${fromSql(sql, types)}`);
  const lateRows = `o${storedTypes.length}`;
  const isKept = `o${storedTypes.length} = 0`;
  const figures = [
    ...["count(*)", "min(o1)", "max(o1)"].map((figure) => `${figure} FILTER (WHERE ${isKept})`),
    ...[`o0 = ${batchId}`, `o1 > ${watermarkMs}`].map((test) => `count(*) FILTER (WHERE ${isKept} AND ${test})`),
    `sum(${lateRows})::BIGINT`,
  ];
  const [found = []] = await kernel.rows(
    `SELECT ${figures} FROM ${table}`,
    figures.map(() => BIGINT),
  );
  const [rows = 0, earliest = 0, latest = 0, changed = 0, alive = 0, late = 0] = found.map(Number);
  const written = { rows, earliest, latest, changed, alive, late };
  const select = `SELECT * EXCLUDE (${lateRows}) FROM ${table} WHERE ${isKept}`;
  const [file] = rows > 0 ? await writePartitionFiles(select, storedTypes, WHOLE, kernel) : [];
  if (!file || file.bytes <= INLINE_BYTES) return { ...written, file: file && (await readFile(file.path, "base64")) };
  const name = child(target.name, kernel.task.attemptId);
  const sum = { checksum: 0 };
  await storage.write(child(folder, name), readWithChecksum(file.path, file.bytes, kernel, sum));
  return { ...written, file: { name, size: file.bytes, checksum: sum.checksum } };
}
