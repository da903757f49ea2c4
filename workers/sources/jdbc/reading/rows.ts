/** A task's side of reading from a database. */

import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import { countOf } from "../../../sql/common/options.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import type { DataType } from "../../../sql/types/data-type.ts";
import { addressOf } from "../client/address.ts";
import { cellReader } from "../client/cells.ts";
import { dialectOf, withConnection } from "../client/connections.ts";
import type { TableReading } from "../client/database.ts";

/** Each piece is a query. Its rows go into a table as they come, and that spills to the worker's disk. */
export async function tableSelect(
  { options, columns, instants, types }: TableReading,
  queries: readonly string[],
  run: KernelSession,
): Promise<string> {
  const table = await run.createTable(types);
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
