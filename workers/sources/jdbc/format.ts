/** Tables and queries of PostgreSQL, MySQL and MariaDB. */

import type { Format } from "../../sql/connector/format.ts";
import { defineFormatTask } from "../../sql/connector/format-tasks.ts";
import type { KernelSession, TaskQuery } from "../../sql/connector/kernel.ts";
import type { TableReading } from "./client/database.ts";
import { JDBC_OPTIONS } from "./client/options.ts";
import type { TableTarget } from "./writing/stage-rows.ts";

const readerOf = defineFormatTask(
  "jdbc",
  "read",
  async (reading: TableReading, queries: readonly string[], kernel: KernelSession) =>
    (await import("./reading/rows.ts")).tableSelect(reading, queries, kernel),
);

const writerOf = defineFormatTask(
  "jdbc",
  "write",
  async (target: TableTarget, { sql, types }: TaskQuery, kernel: KernelSession) =>
    (await import("./writing/stage-rows.ts")).stageRows(kernel.stream(sql, types), target, kernel),
);

export default {
  name: "jdbc",
  options: JDBC_OPTIONS,
  takesSecretReferences: true,
  catalog: {
    hasFiles: false,
    storeOptions: async (options) =>
      Object.fromEntries((await import("./stored-options.ts")).storedOptions(Object.entries(options))),
  },

  read: async (request, context) => (await import("./reading/table-source.ts")).openTable(request, context, readerOf),

  async write(query, request, context) {
    await (await import("./writing/write-table.ts")).writeTable(query, request, context, writerOf);
    context.invalidateCaches();
    return [];
  },
} satisfies Format;
