/** A task's side of writing Parquet. DuckDB writes each file to the worker's disk, and the task uploads it. */

import { rm, stat } from "node:fs/promises";
import { mapLimited } from "../../../shared/async.ts";
import { randomId } from "../../../shared/protocol/ids.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import type { KernelSession } from "../../sql/connector/kernel.ts";
import { nameSql, stringSql } from "../../sql/dialect/sql-types.ts";
import { rowsPerGroup, writeParquetParts } from "../../sql/duckdb/copy.ts";
import * as T from "../../sql/types/data-type.ts";
import { SPARK_SCHEMA_KEY, sparkJsonText } from "../../sql/types/spark-json.ts";
import type { FileSink, FileTarget, FileWriter } from "../files/file-format.ts";
import { toFileSql } from "./convert.ts";

const parquetColumns = ({ schema }: FileTarget): string[] =>
  schema.fields.map(({ name, type }, ordinal) => `${toFileSql(`t.o${ordinal}`, type)} AS ${nameSql(name)}`);

function parquetSettings({ schema, options }: FileTarget): string {
  const note = `${stringSql(SPARK_SCHEMA_KEY)}: encode(${stringSql(sparkJsonText(schema))})`;
  // A Bloom filter tells -0.0 from 0.0, so Spark would miss rows by it, and Kindling would filter floats more slowly.
  const filters = `WRITE_BLOOM_FILTER ${!T.partsOf(schema).some(T.isFloating)}`;
  return `FORMAT parquet, COMPRESSION ${stringSql(options.get("compression") ?? "")}, ${filters}, KV_METADATA {${note}}`;
}

async function upload(path: string, rows: number, sink: FileSink, { task }: KernelSession): Promise<void> {
  task.metrics.outputRecords += rows;
  const chunks = readChunks(storage, path, { start: 0, end: (await stat(path)).size });
  await sink(chunks);
  await rm(path);
}

export const openParquetWriter = (target: FileTarget, kernel: KernelSession): FileWriter => ({
  async writeFile(from, sink, { keepsEmpty }) {
    const path = await kernel.newPath();
    const groupRows = rowsPerGroup(kernel.rowBytes, kernel.task.memoryBytes);
    const settings = `${parquetSettings(target)}, ROW_GROUP_SIZE ${groupRows}`;
    const rows = await kernel.change(
      `COPY (SELECT ${parquetColumns(target)} FROM ${from}) TO ${stringSql(path)} (${settings})`,
    );
    if (rows > 0 || keepsEmpty) await upload(path, rows, sink, kernel);
  },

  async writeFiles(from, indexSql, sinks) {
    // The name is random so that no column of the user's has it.
    const name = `p${randomId(20)}`;
    const select = `SELECT ${parquetColumns(target)}, ${indexSql} AS ${name} FROM ${from}`;
    const parts = { name, count: sinks.length };
    const files = await writeParquetParts(select, parts, parquetSettings(target), kernel);
    await mapLimited([...files.entries()], 4, async ([index, file]) => {
      if (file) await upload(file.path, file.rows, sinks[index] as FileSink, kernel);
    });
  },
});
