/** A task's side of writing files. Many folders are written one at a time, so a thousand need no more memory than one. */

import { rm, stat } from "node:fs/promises";
import { mapLimited } from "../../../../shared/async.ts";
import { randomId } from "../../../../shared/protocol/ids.ts";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../../shared/storage/chunks.ts";
import { checkedSubfolder } from "../../../../shared/storage/name-limits.ts";
import { counted, countedOutput } from "../../../engine/executor/metering.ts";
import { compress, parseCodec } from "../../../engine/files/compression.ts";
import type { TaskOutputFile } from "../../../engine/files/write-folder.ts";
import { stagedLocation } from "../../../rdd/files/save.ts";
import { copyInParts } from "../../duckdb/copy.ts";
import type { Running } from "../../duckdb/kernel.ts";
import { nameSql, stringSql } from "../../duckdb/sql-types.ts";
import type { Options } from "../../functions/formats/text-options.ts";
import * as T from "../../types/data-type.ts";
import { countOf } from "../options.ts";
import { toFileSql } from "../parquet/convert.ts";
import { SPARK_SCHEMA_KEY, toSparkJson } from "../parquet/spark-schema.ts";
import { fileWriter } from "../text/lines.ts";
import { partitionFolder } from "./partitions.ts";
import type { FileFormat } from "./pieces.ts";

/** The query has the schema's columns, and then the text of each partition column. */
export interface FileTarget {
  readonly kind: "files";
  readonly format: FileFormat;
  readonly options: Options;
  readonly schema: T.StructType;
  readonly partitionBy: readonly string[];
  readonly staging: string;
  /** As in Spark, the first task writes a file even without rows, so that the schema is kept. */
  readonly keepsEmpty: boolean;
}

/** Each open file of Parquet holds a row group in memory. */
const MOST_OPEN_FILES = 32;

type Texts = readonly (string | null)[];

/** Stores the rows of a FROM clause with the columns `o0`, `o1` and so on. Returns false if it skipped an empty file. */
type Store = (from: string, location: string, keepsEmpty: boolean) => Promise<boolean>;

const parquetColumns = ({ schema }: FileTarget): string[] =>
  schema.fields.map(({ name, type }, place) => `${toFileSql(`t.o${place}`, type)} AS ${nameSql(name)}`);

function parquetSettings({ schema, options }: FileTarget): string {
  const note = `${stringSql(SPARK_SCHEMA_KEY)}: encode(${stringSql(JSON.stringify(toSparkJson(schema)))})`;
  // A Bloom filter tells -0.0 from 0.0, so Spark would miss rows by it, and Kindling would filter floats more slowly.
  const filters = `WRITE_BLOOM_FILTER ${!T.partsOf(schema).some(T.isFloating)}`;
  return `FORMAT parquet, COMPRESSION ${stringSql(options.get("compression") ?? "")}, ${filters}, KV_METADATA {${note}}`;
}

async function upload(path: string, rows: number, location: string, { task }: Running): Promise<void> {
  task.metrics.outputRecords += rows;
  const chunks = readChunks(storage, path, { start: 0, end: (await stat(path)).size });
  await storage.write(location, countedOutput(task, chunks));
  await rm(path);
}

function parquetStore(target: FileTarget, run: Running): Store {
  return async (from, location, keepsEmpty) => {
    const path = await run.newPath();
    const rows = await run.change(
      `COPY (SELECT ${parquetColumns(target)} FROM ${from}) TO ${stringSql(path)} (${parquetSettings(target)})`,
    );
    if (rows > 0 || keepsEmpty) await upload(path, rows, location, run);
    return rows > 0 || keepsEmpty;
  };
}

async function textStore({ format, schema, options }: FileTarget, run: Running): Promise<Store> {
  const bytesOf = await fileWriter(format, schema, options, run.settings);
  return async (from, location, keepsEmpty) => {
    const rows = run.stream(`SELECT * FROM ${from}`, T.partsOf(schema));
    const first = await rows.next();
    if (first.done && !keepsEmpty) return false;
    async function* all(): typeof rows {
      if (!first.done) yield first.value;
      yield* rows;
    }
    const bytes = bytesOf(counted(run.task, "outputRecords", all()));
    await storage.write(location, countedOutput(run.task, compress(bytes, parseCodec(options.get("compression")))));
    return true;
  };
}

const checkedFolder = ({ staging, partitionBy }: FileTarget, texts: Texts): string =>
  checkedSubfolder(staging, partitionFolder(partitionBy, texts));

/** With few folders, one pass fills a file for each. */
async function writeAtOnce(
  from: string,
  folders: readonly Texts[],
  target: FileTarget,
  run: Running,
): Promise<TaskOutputFile[]> {
  const testOf = (text: string | null, at: number): string =>
    `k${at} IS NOT DISTINCT FROM ${run.constant(text, T.STRING)}`;
  const number = `CASE ${folders.map((texts, at) => `WHEN ${texts.map(testOf).join(" AND ")} THEN ${at}`).join(" ")} END`;
  const name = `p${randomId(20)}`;
  const select = `SELECT ${parquetColumns(target)}, ${number} AS ${name} FROM ${from}`;
  const parts = { name, count: folders.length, types: target.schema.fields.map(({ type }) => type) };
  const files = await copyInParts(select, parts, parquetSettings(target), run);
  const staged = await mapLimited([...files.entries()], 4, async ([at, file]): Promise<TaskOutputFile[]> => {
    const location = stagedLocation(target.staging, run.task, at);
    const subfolder = checkedFolder(target, folders[at] ?? []);
    return file ? upload(file.path, file.rows, location, run).then(() => [{ location, subfolder }]) : [];
  });
  return staged.flat();
}

/** With `isCheap`, the query costs little more than reading its input, and gives the same rows each time. */
export async function writeFiles(
  query: string,
  isCheap: boolean,
  target: FileTarget,
  run: Running,
): Promise<TaskOutputFile[]> {
  const { format, schema, partitionBy, options, staging } = target;
  const { task } = run;
  const store = format === "parquet" ? parquetStore(target, run) : await textStore(target, run);
  const columns = schema.fields.map((_, at) => `o${at}`);
  const keys = partitionBy.map((_, at) => `k${at}`);
  const staged: TaskOutputFile[] = [];
  const strings: T.DataType[] = keys.map(() => T.STRING);
  const add = async (from: string, subfolder: string, keepsEmpty = false): Promise<void> => {
    const location = stagedLocation(staging, task, staged.length);
    if (await store(from, location, keepsEmpty)) staged.push({ location, subfolder });
  };
  const all = `(${query}) AS t(${[...columns, ...keys]})`;
  const mostRows = countOf(options, "maxrecordsperfile") || Infinity;
  const mayBeEmpty = target.keepsEmpty && task.partition === 0;
  if (keys.length === 0 && mostRows === Infinity) return add(all, "", mayBeEmpty).then(() => staged);
  if (isCheap && format === "parquet" && mostRows === Infinity) {
    const folders = (await run.rows(
      `SELECT DISTINCT ${keys} FROM ${all} LIMIT ${MOST_OPEN_FILES + 1}`,
      strings,
    )) as Texts[];
    if (folders.length <= MOST_OPEN_FILES) return folders.length > 0 ? writeAtOnce(all, folders, target, run) : [];
  }

  // Sorted by folder, and within one as they came, each file's rows are a range of the table.
  const table = run.newName();
  const order = keys.length > 0 ? ` ORDER BY ${keys}, row_number() OVER ()` : "";
  const total = await run.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${all}${order}`);
  if (total === 0 && keys.length === 0) await add(`${table} AS t`, "", mayBeEmpty);
  const ranges = `SELECT ${["min(rowid)", "max(rowid) + 1", ...keys]} FROM ${table} GROUP BY ALL HAVING count(*) > 0 ORDER BY 1`;
  for (const [start, end, ...texts] of await run.rows(ranges, [T.BIGINT, T.BIGINT, ...strings])) {
    const subfolder = checkedFolder(target, texts as Texts);
    for (let from = Number(start); from < Number(end); from += mostRows)
      await add(
        `(SELECT * FROM ${table} WHERE rowid >= ${from} AND rowid < ${Math.min(Number(end), from + mostRows)}) AS t`,
        subfolder,
      );
  }
  return staged;
}
