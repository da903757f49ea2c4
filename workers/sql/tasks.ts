/** What SQL runs in tasks. Every process has these; DuckDB and the functions load only when one runs. */

import { chmod, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { portable } from "../engine/closures/portable.ts";
import type { Batches, Task } from "../engine/executor/task.ts";
import { fetchFiles } from "../engine/run-files.ts";
import type { Call } from "../rdd/arguments.ts";
import type { Compute, PartitionTransform } from "../rdd/plans/dataset.ts";
import { piping } from "../rdd/plans/pipe.ts";
import type { Target } from "./duckdb/run-statement.ts";
import type { DuckStatement, StatementSplit } from "./duckdb/statement.ts";
import type { Options } from "./functions/formats/text-options.ts";
import type { Settings } from "./settings.ts";
import type { FilePiece } from "./sources/files/pieces.ts";
import type { Inference } from "./sources/text/infer.ts";
import type { DataType, StructType } from "./types/data-type.ts";
import type { Conversion } from "./types/rows.ts";
import type { Values } from "./types/value.ts";

export const querying = portable(
  "sql.querying",
  (statement: DuckStatement): Compute<Values> =>
    async function* (split: StatementSplit, task) {
      yield* (await import("./duckdb/run-statement.ts")).queryRows(statement, split, task);
    },
);

export const storing = portable(
  "sql.storing",
  (statement: DuckStatement, target: Target) => async (split: StatementSplit, task: Task) =>
    (await import("./duckdb/run-statement.ts")).storeRows(statement, target, split, task),
);

/** The types in a partition's pieces of CSV or JSON. */
export const inferring = portable(
  "sql.inferring",
  (inference: Inference): Compute<DataType> =>
    async function* (pieces: FilePiece[], task) {
      const run =
        inference.fields && (await (await import("./duckdb/kernel.ts")).Running.start([], inference.settings, task));
      yield [await (await import("./sources/text/infer.ts")).inferTypes(pieces, inference, run)];
    },
);

export const countingFeatures = portable(
  "sql.countingFeatures",
  (options: Options): Compute<number> =>
    async function* (pieces: FilePiece[]) {
      yield [await (await import("./sources/libsvm/reader.ts")).greatestIndex(pieces, options)];
    },
);

/** Between the engine's rows and the program's objects, or lines of text. */
export const converting = portable(
  "sql.converting",
  (way: Conversion, schema: StructType, settings: Settings): PartitionTransform<unknown> =>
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
  (
    call: Call,
    command: string,
    added: readonly (readonly [name: string, location: string])[],
  ): PartitionTransform<string> =>
    async function* (inputs, task, partition) {
      const folder = join(task.localFolder, "files");
      await Promise.all([mkdir(folder, { recursive: true }), fetchFiles(added, task.localFolder)]);
      for (const [name] of [...added, ...task.run.files]) await chmod(join(folder, name), 0o755);
      const words = ["/bin/sh", "-c", 'cd "$0" && PATH="$PATH:$0" exec bash -c "$1"', folder, command];
      yield* piping(call, words, {}, command)(inputs, task, partition);
    },
);
