/** What SQL runs in tasks. Every process has these; DuckDB and the functions load only when one runs. */
import { chmod, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { portable } from "../engine/closures/portable.ts";
import type { Batches } from "../engine/executor/task.ts";
import { fetchFiles } from "../engine/run.ts";
import type { Call } from "../rdd/arguments.ts";
import type { Format } from "../rdd/files/save.ts";
import type { Transform } from "../rdd/plans/dataset.ts";
import { piping } from "../rdd/plans/pipe.ts";
import type { ParquetTarget } from "./duckdb/run-statement.ts";
import type { DuckStatement } from "./duckdb/statement.ts";
import type { Settings } from "./settings.ts";
import type { StructType } from "./types/data-type.ts";
import type { Values } from "./types/value.ts";

/** The query's rows, or with `target` the bytes of a Parquet file of them. */
export const querying = portable(
  "sql.querying",
  (statement: DuckStatement, target?: ParquetTarget): Transform<Values | Buffer> =>
    async function* (inputs, task) {
      const { parquetBytes, queryRows } = await import("./duckdb/run-statement.ts");
      yield* target ? parquetBytes(statement, inputs, target, task) : queryRows(statement, inputs, task);
    },
);

export const bytesFormat = portable(
  "sql.bytesFormat",
  (): Format =>
    async function* (chunks) {
      for await (const batch of chunks) yield* batch as Buffer[];
    },
);

/** Between the engine's rows and the program's objects, or lines of text. */
export const converting = portable(
  "sql.converting",
  (
    way: "toObjects" | "fromObjects" | "toLines" | "fromLines",
    schema: StructType,
    settings: Settings,
  ): Transform<unknown> =>
    async function* ([input]) {
      const convert = (await import("./types/rows.ts")).rowConverter(way, schema, settings) as (
        row: unknown,
      ) => unknown;
      for await (const rows of input as Batches<unknown>) yield rows.map((row) => convert(row));
    },
);

/** Runs a command in a folder that holds the app's files, which are on its PATH as well. */
export const scripting = portable(
  "sql.scripting",
  (call: Call, command: string, added: readonly (readonly [name: string, location: string])[]): Transform<string> =>
    async function* (inputs, task, partition) {
      const folder = join(task.localFolder, "files");
      await Promise.all([mkdir(folder, { recursive: true }), fetchFiles(added, task.localFolder)]);
      for (const [name] of [...added, ...task.run.files]) await chmod(join(folder, name), 0o755);
      const words = ["/bin/sh", "-c", 'cd "$0" && PATH="$PATH:$0" exec bash -c "$1"', folder, command];
      yield* piping(call, words, {}, command)(inputs, task, partition);
    },
);
