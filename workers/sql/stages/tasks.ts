/** What SQL's stages run in tasks. Every process loads this module, and DuckDB loads only when a task needs it. */

import { portable } from "../../engine/closures/portable.ts";
import type { Task } from "../../engine/executor/task.ts";
import type { Compute } from "../../rdd/plans/dataset.ts";
import type { PieceReader, TaskWriter } from "../connector/kernel.ts";
import type { Blocks, BlocksReadSpec, BlocksTarget } from "../duckdb/blocks.ts";
import type { DuckStatement, StatementSplit } from "../duckdb/statement.ts";
import type { Values } from "../types/value.ts";

export const querying = portable(
  "sql.querying",
  (statement: DuckStatement): Compute<Values> =>
    async function* (split: StatementSplit, task) {
      yield* (await import("../duckdb/run-statement.ts")).queryRows(statement, split, task);
    },
);

export const storing = portable(
  "sql.storing",
  (statement: DuckStatement, writer: TaskWriter<unknown>) => async (split: StatementSplit, task: Task) =>
    (await import("../duckdb/run-statement.ts")).storeRows(statement, writer, split, task),
);

export const readingNested = portable(
  "sql.readingNested",
  (statement: DuckStatement): PieceReader =>
    async (splits, kernel) =>
      (await import("../duckdb/run-statement.ts")).selectNested(statement, splits, kernel),
);

export const readingBlocks = portable(
  "sql.readingBlocks",
  (reading: BlocksReadSpec): PieceReader =>
    async (blocks, kernel) =>
      (await import("../duckdb/blocks.ts")).fetchAndSelectBlocks(reading, blocks, kernel),
);

export const writingBlocks = portable(
  "sql.writingBlocks",
  (target: BlocksTarget): TaskWriter<Blocks> =>
    async ({ sql, types }, kernel) =>
      (await import("../duckdb/blocks.ts")).writeBlocks(sql, types, target, kernel),
);
