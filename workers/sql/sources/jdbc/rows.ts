/** A task's side of reading from a database. */
import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import type { Running } from "../../duckdb/kernel.ts";
import { RowTable } from "../../duckdb/row-table.ts";
import type { DataType } from "../../types/data-type.ts";
import { countOf } from "../options.ts";
import { addressOf } from "./address.ts";
import { cellReader } from "./cells.ts";
import { dialectOf, withConnection } from "./connections.ts";
import type { TableReading } from "./database.ts";

/** Each piece is a query. Its rows go into a table as they come, and that spills to the worker's disk. */
export async function tableSelect(
  { options, columns, instants, types }: TableReading,
  queries: readonly string[],
  run: Running,
): Promise<string> {
  const table = await RowTable.create(run, types);
  const address = addressOf(options);
  const dialect = await dialectOf(address);
  const readers = columns.map((column, place) => cellReader(column, types[place] as DataType, dialect, run.settings));
  for (const query of queries) {
    await withConnection(address, async (connection) => {
      await connection.useZoneOf?.(instants);
      for await (const rows of connection.stream(query, countOf(options, "fetchsize") || 2048)) {
        await table.append(rows.map((row) => readers.map((read, place) => read(row[place] ?? null))));
        dropDeadBuffers(run.task.memoryBytes);
      }
    });
  }
  run.task.metrics.inputRecords += table.rows;
  return table.finish();
}
