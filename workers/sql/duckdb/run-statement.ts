/** The task's side of a query. */

import { mapLimited } from "../../../shared/async.ts";
import type { Batches, Task } from "../../engine/executor/task.ts";
import type { KernelSession, TaskWriter } from "../connector/kernel.ts";
import { emptySql } from "../dialect/sql-types.ts";
import type { Values } from "../types/value.ts";
import { fromSql } from "./blocks.ts";
import { DuckDbSession } from "./kernel.ts";
import type { DuckStatement, StatementSplit } from "./statement.ts";
import { withInputSelects } from "./statement.ts";

const INPUTS_AT_ONCE = 8;

/** Returns a SELECT for each input. The readers that use the kernel's one connection take turns. */
async function readInputs(
  { readers }: DuckStatement,
  pieces: StatementSplit[1],
  kernel: KernelSession,
): Promise<string[]> {
  const selects = new Array<string>(readers.length);
  const lanes = Map.groupBy(readers.entries(), ([index, { canOverlap }]) => (canOverlap ? index : "in turn"));
  await mapLimited([...lanes.values()], INPUTS_AT_ONCE, async (lane) => {
    for (const [index, { reader }] of lane) selects[index] = await reader(pieces[index] as never[], kernel);
  });
  return selects;
}

/**
 * Reads the statement's inputs, and returns the SQL for its rows. If it has a narrow form that succeeds, the SQL reads
 * that form's result.
 */
async function prepareSql(statement: DuckStatement, pieces: StatementSplit[1], kernel: KernelSession): Promise<string> {
  const selects = await readInputs(statement, pieces, kernel);
  const { sql, narrowSql } = statement;
  const table = kernel.newName();
  const isDone =
    narrowSql !== undefined &&
    (await kernel.tryRows(`CREATE TEMP TABLE ${table} AS ${withInputSelects(narrowSql, selects)}`));
  return isDone ? `SELECT * FROM ${table}` : withInputSelects(sql, selects);
}

async function prepare(
  statement: DuckStatement,
  [partition, pieces]: StatementSplit,
  task: Task,
): Promise<readonly [KernelSession, string]> {
  const kernel = await DuckDbSession.start({ ...statement, settings: { ...statement.settings, partition } }, task);
  return [kernel, await prepareSql(statement, pieces, kernel)];
}

export async function* queryRows(statement: DuckStatement, split: StatementSplit, task: Task): Batches<Values> {
  const [kernel, sql] = await prepare(statement, split, task);
  yield* kernel.stream(sql, statement.types);
}

export async function storeRows<Result>(
  statement: DuckStatement,
  writer: TaskWriter<Result>,
  split: StatementSplit,
  task: Task,
): Promise<Result> {
  const [kernel, sql] = await prepare(statement, split, task);
  return writer({ sql, types: statement.types, isPipeline: statement.isPipeline }, kernel);
}

/** Runs a statement inside another one's task, into a temporary table for each split, and returns a SELECT of those. */
export async function selectNested(
  statement: DuckStatement,
  splits: readonly StatementSplit[],
  kernel: KernelSession,
): Promise<string> {
  const { callbacks, settings, types } = statement;
  const selects: string[] = [];
  for (const [partition, pieces] of splits) {
    const table = kernel.newName();
    await (kernel as DuckDbSession).withCallbacks(callbacks, { ...settings, partition }, async () => {
      const from = fromSql(await prepareSql(statement, pieces, kernel), types);
      await kernel.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${from}`);
    });
    selects.push(`SELECT * FROM ${table}`);
  }
  return selects.join(" UNION ALL ") || emptySql(types);
}
