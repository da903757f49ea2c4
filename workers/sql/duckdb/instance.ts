/** Opens the one DuckDB instance of an executor, and connects its tasks to it. */

import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { type DuckDBConnection, DuckDBInstance } from "@duckdb/node-api";
import accessors from "@duckdb/node-api/lib/vectors/dataAccessors.js";
import { KIB, MIB } from "../../../shared/units.ts";
import type { Task } from "../../engine/executor/task.ts";
import { meterSpill } from "./spill-meter.ts";

// The client's decoder would drop a U+FEFF at the start of a string.
Object.assign(accessors, {
  textDecoder: new TextDecoder("utf-8", { ignoreBOM: true }),
});

let instance: Promise<DuckDBInstance> | undefined;
let appliedLimits = "";

/** DuckDB's resident memory runs above its limit, and the task's JavaScript needs some too. */
const memoryLimitOf = ({ grantedBytes }: Task): string =>
  `${Math.floor(Math.max(32 * MIB, 0.7 * grantedBytes - 128 * MIB) / MIB)}MiB`;

/** Without an allowance, DuckDB keeps its own limit of nine tenths of the disk's room. */
const diskSettingOf = ({ disk }: Task): string =>
  disk.limitBytes === Infinity
    ? ""
    : `; SET max_temp_directory_size = '${Math.floor(disk.roomForDuckDbBytes / KIB)}KiB'`;

const spillFolderOf = ({ localFolder }: Task): string => join(localFolder, `duckdb-${process.pid}`);

async function open(task: Task): Promise<DuckDBInstance> {
  // DuckDB makes only the last folder of the path that it spills to.
  await mkdir(task.localFolder, { recursive: true });
  return DuckDBInstance.create(":memory:", {
    threads: String(task.cores),
    memory_limit: memoryLimitOf(task),
    temp_directory: spillFolderOf(task),
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    max_expression_depth: "20000",
    // The cache would keep every file that a task has read, and its memory with it.
    enable_external_file_cache: "false",
  });
}

/** The connection closes with the task, and takes its temporary tables with it. */
export async function connect(task: Task): Promise<DuckDBConnection> {
  const wanted = `SET threads = ${task.cores}; SET memory_limit = '${memoryLimitOf(task)}'${diskSettingOf(task)}`;
  // The first task sets the limits too: DuckDB does not enforce a max_temp_directory_size that it was opened with.
  instance ??= open(task);
  const connection = await (await instance).connect();
  task.cleanups.push(() => connection.closeSync());
  meterSpill(task, spillFolderOf(task));
  if (appliedLimits !== wanted) await connection.run(wanted);
  appliedLimits = wanted;
  return connection;
}
