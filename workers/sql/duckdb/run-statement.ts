/** The task's side of a query. */
import { mkdir, rm, stat, symlink } from "node:fs/promises";
import { join } from "node:path";
import { BOOLEAN, DuckDBDataChunk, type DuckDBListValue, listValue, ResultReturnType } from "@duckdb/node-api";
import { mapLimited } from "../../../shared/async.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import { type Entry, fileChanged } from "../../../shared/storage/storage.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { DataType, StructType } from "../types/data-type.ts";
import type { Value, Values } from "../types/value.ts";
import { Running } from "./kernel.ts";
import { convertSql, duckType, nameSql, stringSql } from "./sql-types.ts";
import type { DuckStatement } from "./statement.ts";
import { clientType, readerOf, rowsOf, writerOf } from "./values.ts";

const CHUNK_ROWS = 2048;
let foldersMade = 0;

async function newFolder(task: Task): Promise<string> {
  const folder = join(task.localFolder, `query-${task.attemptId}-${foldersMade++}`);
  await mkdir(folder, { recursive: true });
  task.cleanups.push(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** Under plain names, since DuckDB takes `*` and `[` in a path for a pattern. */
async function localFiles(files: readonly Entry[], task: Task): Promise<DuckDBListValue> {
  const folder = await newFolder(task);
  const paths = await mapLimited([...files.entries()], 4, async ([place, { location, size, version }]) => {
    const path = join(folder, `${place}.parquet`);
    if (isS3(location))
      await storage.write(path, readChunks(storage, location, { version, start: 0, end: size }), { scratch: true });
    else if ((await storage.stat(location))?.version === version) await symlink(location, path);
    else throw fileChanged(location);
    return path;
  });
  return listValue(paths);
}

async function load(run: Running, name: string, types: readonly DataType[], input: Batches<Values>): Promise<void> {
  await run.step(() =>
    run.connection.run(
      `CREATE TEMP TABLE ${name} (${types.map((type, place) => `i${place} ${duckType(type)}`).join() || "nothing BOOLEAN"})`,
    ),
  );
  const appender = await run.connection.createAppender(name, "main", "temp");
  const [clientTypes, writers] = [types.length > 0 ? types.map(clientType) : [BOOLEAN], types.map(writerOf)];
  for await (const batch of input) {
    for (let from = 0; from < batch.length; from += CHUNK_ROWS) {
      const rows = batch.slice(from, from + CHUNK_ROWS);
      const chunk = DuckDBDataChunk.create(clientTypes, rows.length);
      chunk.setColumns(clientTypes.map((_, place) => rows.map((row) => writers[place]?.(row[place] as Value) ?? null)));
      await run.step(async () => appender.appendDataChunk(chunk));
    }
  }
  await run.step(async () => appender.closeSync());
}

async function prepare(
  statement: DuckStatement,
  inputs: readonly Batches<Values>[],
  task: Task,
): Promise<readonly [Running, Record<string, DuckDBListValue> | undefined]> {
  const run = await Running.start(statement, task);
  for (const [place, types] of statement.inputs.entries())
    await load(run, `input_${place}`, types, inputs[place] as Batches<Values>);
  const scans = await mapLimited(
    [...statement.scans.entries()],
    1,
    async ([place, files]) => [`files_${place}`, await localFiles(files, task)] as const,
  );
  return [run, scans.length > 0 ? Object.fromEntries(scans) : undefined];
}

export async function* queryRows(
  statement: DuckStatement,
  inputs: readonly Batches<Values>[],
  task: Task,
): Batches<Values> {
  const [run, files] = await prepare(statement, inputs, task);
  const result = await run.step(() => run.connection.stream(statement.sql, files));
  const readers = statement.types.map(readerOf);
  for (
    let chunk = await run.step(() => result.fetchChunk());
    chunk?.rowCount;
    chunk = await run.step(() => result.fetchChunk())
  )
    yield rowsOf(chunk, readers);
  if (result.returnType === ResultReturnType.QUERY_RESULT) return;
  // After an error the client ends a stream as if it were whole, and does not say which. Running it again does.
  await run.step(() => run.connection.run(`CREATE TEMP TABLE failed AS ${statement.sql}`, files));
  throw new KindlingError(
    "QUERY_FAILED",
    "The query failed part of the way through, but not when it was run again to find the cause.",
  );
}

export interface ParquetTarget {
  readonly schema: StructType;
  /** Spark's own description of the schema, which it looks for in the footer. */
  readonly sparkSchema: string;
  readonly compression: string;
}

/** The query's rows as the bytes of one Parquet file. */
export async function* parquetBytes(
  statement: DuckStatement,
  inputs: readonly Batches<Values>[],
  { schema, sparkSchema, compression }: ParquetTarget,
  task: Task,
): Batches<Buffer> {
  const [[run, files], path] = [await prepare(statement, inputs, task), join(await newFolder(task), "out.parquet")];
  const columns = schema.fields.map(
    ({ name, type }, place) => `${convertSql(`t.o${place}`, type, "toFile")} AS ${nameSql(name)}`,
  );
  const query = `SELECT ${columns} FROM (${statement.sql}) AS t(${schema.fields.map((_, place) => `o${place}`)})`;
  const options = `FORMAT parquet, COMPRESSION ${stringSql(compression)}, KV_METADATA {'org.apache.spark.sql.parquet.row.metadata': encode(${stringSql(sparkSchema)})}`;
  await run.step(() => run.connection.run(`COPY (${query}) TO ${stringSql(path)} (${options})`, files));
  for await (const chunk of readChunks(storage, path, { start: 0, end: (await stat(path)).size })) yield [chunk];
}
