/** The task's side of reading an input and reporting on it. */

import { fromSql } from "../../../sql/duckdb/blocks.ts";
import type { Running } from "../../../sql/duckdb/kernel.ts";
import { selectOf, sqlOf } from "../../../sql/duckdb/run-statement.ts";
import { emptySql, listSql } from "../../../sql/duckdb/sql-types.ts";
import type { DuckStatement, StatementSplit } from "../../../sql/duckdb/statement.ts";
import type { Reading } from "../../../sql/plans/feed.ts";
import { BIGINT } from "../../../sql/types/data-type.ts";
import type { Probe, Sighting } from "./observations.ts";

export type NumberedPieces = readonly [partition: number, pieces: readonly never[]];

function report({ task }: Running, { accumulator, number }: Probe, part: string, figures: readonly number[]): void {
  const earlier = (task.updates.get(accumulator) ?? []) as Sighting[];
  task.updates.set(accumulator, [...earlier, [number, part, ...figures]]);
}

/** Reports how many records there are. */
export async function talliedSelect(
  reading: Reading,
  probe: Probe,
  parts: readonly NumberedPieces[],
  run: Running,
): Promise<string> {
  const before = run.task.metrics.inputRecords;
  const select = await selectOf(
    reading,
    parts.flatMap(([, pieces]) => pieces),
    run,
  );
  report(run, probe, String(parts.map(([partition]) => partition)), [run.task.metrics.inputRecords - before]);
  return select;
}

/**
 * Runs a statement into temporary tables, and selects their first `width` columns. With a probe, the next column is an
 * event time, whose least and greatest milliseconds it reports.
 */
export async function nestedSelect(
  statement: DuckStatement,
  width: number,
  probe: Probe | undefined,
  splits: readonly StatementSplit[],
  run: Running,
): Promise<string> {
  const { callbacks, settings, types } = statement;
  const selects: string[] = [];
  for (const [partition, pieces] of splits) {
    const table = run.newName();
    await run.within(callbacks, { ...settings, partition }, async () =>
      run.change(`CREATE TEMP TABLE ${table} AS SELECT * FROM ${fromSql(await sqlOf(statement, pieces, run), types)}`),
    );
    selects.push(`SELECT ${listSql(types.slice(0, width).map((_, place) => `o${place}`))} FROM ${table}`);
    if (!probe) continue;
    const bounds = `SELECT epoch_us(min(o${width})), epoch_us(max(o${width})) FROM ${table} HAVING count(o${width}) > 0`;
    for (const row of await run.rows(bounds, [BIGINT, BIGINT]))
      report(
        run,
        probe,
        String(partition),
        row.map((micros) => Math.floor(Number(micros) / 1000)),
      );
  }
  return selects.join(" UNION ALL ") || emptySql(types.slice(0, width));
}
