/** A task's side of reading from a database. */

import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import { countOf } from "../../../sql/common/options.ts";
import type { KernelSession } from "../../../sql/connector/kernel.ts";
import type { DataType } from "../../../sql/types/data-type.ts";
import { addressOf } from "../client/address.ts";
import { cellReader } from "../client/cells.ts";
import { dialectOf, withConnection } from "../client/connections.ts";
import type { TableReading } from "../client/database.ts";

/**
 * Each piece is a query. Its rows are appended to a DuckDB table as they arrive, and the table spills to the worker's
 * disk.
 */
export async function tableSelect(
  { options, columns, instants, types }: TableReading,
  queries: readonly string[],
  kernel: KernelSession,
): Promise<string> {
  const table = await kernel.createTable(types);
  const address = addressOf(options);
  const dialect = await dialectOf(address);
  const readers = columns.map((column, index) =>
    cellReader(column, types[index] as DataType, dialect, kernel.settings),
  );
  for (const query of queries) {
    await withConnection(address, async (connection) => {
      await connection.useZoneOf?.(instants);
      for await (const rows of connection.stream(query, countOf(options, "fetchsize") || 2048)) {
        await table.append(rows.map((row) => readers.map((read, index) => read(row[index] ?? null))));
        dropDeadBuffers(kernel.task.memoryBytes);
      }
    });
  }
  kernel.task.metrics.inputRecords += table.rows;
  return table.finish();
}
