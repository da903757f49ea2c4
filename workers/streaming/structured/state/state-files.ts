/** The task's side of state. A file's columns are the version, the expiry, the keys and the operator's own. */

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
import { damaged } from "../../core/records.ts";

/** A small one is in the commit itself, in base 64. */
export type StateFile = StoredObject | string;

export interface StatePlace {
  /** Of the checkpoint's objects. */
  readonly folder: string;
  readonly operator: number;
  /** The names of all the operator's files. A worker drops its copies of any others. */
  readonly live: readonly string[];
}

export interface StateReading extends StatePlace {
  readonly types: readonly DataType[];
  readonly places: readonly number[];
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
  /** Those that outlive the batch. */
  readonly alive: number;
  readonly late: number;
}

async function* checked(
  location: string,
  size: number,
  run: KernelSession,
  sum: { checksum: number },
): AsyncGenerator<Buffer> {
  for await (const chunk of readChunks(storage, location, { start: 0, end: size })) {
    sum.checksum = crc32(chunk, sum.checksum);
    yield chunk;
    dropDeadBuffers(run.task.memoryBytes);
  }
}

const copyName = (name: string): string => name.replace("/", "-");

async function pathOf(file: StateFile, folder: string, copies: string, run: KernelSession): Promise<string> {
  if (typeof file === "string") {
    const path = await run.newPath();
    return writeFile(path, file, "base64").then(() => path);
  }
  const location = child(folder, file.name);
  const path = isS3(location) ? join(copies, copyName(file.name)) : location;
  if (await storage.stat(path)) return path;
  if (!(await storage.stat(location))) throw damaged(location, "is missing");
  const sum = { checksum: 0 };
  async function* body(): AsyncGenerator<Buffer> {
    yield* checked(location, (file as StoredObject).size, run, sum);
    if (sum.checksum !== (file as StoredObject).checksum) throw damaged(location, "does not match its checksum");
  }
  return storage.write(path, body(), { scratch: true }).then(() => path);
}

export async function stateSelect(
  reading: StateReading,
  files: readonly StateFile[],
  run: KernelSession,
): Promise<string> {
  const { folder, operator, live, types, places } = reading;
  if (files.length === 0) return emptySql(places.map((place) => types[place] as DataType));
  const copies = join(run.task.localFolder, `state-${hash("sha1", folder)}-${operator}`);
  if (isS3(folder)) {
    await mkdir(copies, { recursive: true });
    const wanted = new Set(live.map(copyName));
    for (const name of await readdir(copies))
      if (/^\d/.test(name) && !wanted.has(name)) await rm(join(copies, name)).catch(ignoring("ENOENT"));
  }
  return selectOfBlocks(await mapLimited(files, 4, (file) => pathOf(file, folder, copies, run)), types, places);
}

/** The query's last column is not stored. In a row that stands for late input, it is how many rows that was. */
export async function writeState(
  sql: string,
  types: readonly DataType[],
  target: StateTarget,
  run: KernelSession,
): Promise<WrittenState> {
  const { folder, batchId, watermarkMs } = target;
  const table = run.newName();
  const stored = types.slice(0, -1);
  await run.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${fromSql(sql, types)}`);
  const lateRows = `o${stored.length}`;
  const isKept = `o${stored.length} = 0`;
  const figures = [
    ...["count(*)", "min(o1)", "max(o1)"].map((figure) => `${figure} FILTER (WHERE ${isKept})`),
    ...[`o0 = ${batchId}`, `o1 > ${watermarkMs}`].map((test) => `count(*) FILTER (WHERE ${isKept} AND ${test})`),
    `sum(${lateRows})::BIGINT`,
  ];
  const [found = []] = await run.rows(
    `SELECT ${figures} FROM ${table}`,
    figures.map(() => BIGINT),
  );
  const [rows = 0, earliest = 0, latest = 0, changed = 0, alive = 0, late = 0] = found.map(Number);
  const written = { rows, earliest, latest, changed, alive, late };
  const select = `SELECT * EXCLUDE (${lateRows}) FROM ${table} WHERE ${isKept}`;
  const [file] = rows > 0 ? await writePartitionFiles(select, stored, WHOLE, run) : [];
  if (!file || file.bytes <= INLINE_BYTES) return { ...written, file: file && (await readFile(file.path, "base64")) };
  const name = child(target.name, run.task.attemptId);
  const sum = { checksum: 0 };
  await storage.write(child(folder, name), checked(file.path, file.bytes, run, sum));
  return { ...written, file: { name, size: file.bytes, checksum: sum.checksum } };
}
