/** What runs in tasks between a query and an RDD or a script. Every process loads this module. */

import { chmod, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { portable } from "../../engine/closures/portable.ts";
import type { Batches } from "../../engine/executor/task.ts";
import { fetchFiles } from "../../engine/run-files.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import { piping } from "../../rdd/files/pipe.ts";
import type { PartitionTransform } from "../../rdd/plans/dataset.ts";
import { loadExtensions } from "../common/extensions.ts";
import type { Settings } from "../common/settings.ts";
import type { StructType } from "../types/data-type.ts";
import type { Conversion } from "../values/rows.ts";

/** Converts a partition between the engine's rows and either the program's objects or lines of text. */
export const converting = portable(
  "sql.converting",
  (way: Conversion, schema: StructType, settings: Settings): PartitionTransform<unknown> =>
    async function* ([input]) {
      await loadExtensions();
      const convert = (await import("../values/rows.ts")).rowConverter(way, schema, settings) as (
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
