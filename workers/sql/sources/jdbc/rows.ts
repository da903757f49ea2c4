/** A task's side of reading from a database, and of writing to one. */
import { MIB } from "../../../../shared/units.ts";
import { dropDeadBuffers } from "../../../engine/executor/memory.ts";
import type { Running } from "../../duckdb/kernel.ts";
import { RowTable } from "../../duckdb/row-table.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Values } from "../../types/value.ts";
import { countOf } from "../options.ts";
import { addressOf } from "./address.ts";
import { cellReader, cellWriter } from "./cells.ts";
import { type Cell, type Dialect, type TableReading, type TableTarget, withConnection } from "./database.ts";

/** Both protocols count a statement's parameters in 16 bits, and MySQL limits a packet to 16 MiB by default. */
const MOST_PARAMETERS = 65_535;
const BATCH_BYTES = 2 * MIB;

/** Each piece is a query. Its rows go into a table as they come, and that spills to the worker's disk. */
export async function tableSelect(
  { options, columns, types }: TableReading,
  queries: readonly string[],
  run: Running,
): Promise<string> {
  const table = await RowTable.create(run, types);
  const readers = columns.map((column, place) => cellReader(column, types[place] as DataType, run.settings));
  for (const query of queries) {
    await withConnection(addressOf(options), options, async (connection) => {
      for await (const rows of connection.stream(query, countOf(options, "fetchsize") || 2048)) {
        await table.append(rows.map((row) => readers.map((read, place) => read(row[place] ?? null))));
        dropDeadBuffers(run.task.memoryBytes);
      }
    });
  }
  run.task.metrics.inputRecords += table.rows;
  return table.finish();
}

function conflictSql({ columns, keys }: Pick<TableTarget, "columns" | "keys">, dialect: Dialect): string {
  const others = columns.flatMap(({ name }) => (keys.includes(name) ? [] : dialect.name(name)));
  return keys.length > 0
    ? ` ${dialect.onConflict(
        keys.map((key) => dialect.name(key)),
        others,
      )}`
    : "";
}

const bytesIn = (cell: Cell): number =>
  Array.isArray(cell) ? cell.reduce((sum: number, one) => sum + bytesIn(one), 0) : (cell?.length ?? 0);

/** One connection and one transaction: the table gets all of the partition or none. */
export async function insertRows(
  batches: AsyncGenerator<Values[]>,
  target: TableTarget,
  { settings, task }: Running,
): Promise<void> {
  const { options, table, columns, types, keys } = target;
  let next = await batches.next();
  if (next.done) return;
  const writers = columns.map((column, place) => cellWriter(column, types[place] as DataType, settings));
  const keyPlaces = keys.map((key) => columns.findIndex(({ name }) => name === key));
  const mostRows = Math.min(countOf(options, "batchsize") || 1000, Math.floor(MOST_PARAMETERS / columns.length));
  const level = options.get("isolationlevel")?.toUpperCase().replace("_", " ") ?? "NONE";
  await withConnection(addressOf(options), options, async (connection, dialect) => {
    // By key, since one statement may not change a row twice: the later row wins.
    const held = new Map<string | number, Cell[]>();
    let heldBytes = 0;
    const flush = async (): Promise<void> => {
      const rows = [...held.values()];
      const tuples = rows.map(
        (row, at) => `(${row.map((_, place) => dialect.parameter(at * row.length + place + 1))})`,
      );
      const names = columns.map(({ name }) => dialect.name(name));
      if (rows.length > 0)
        await connection.run(
          `INSERT INTO ${table} (${names}) VALUES ${tuples}${conflictSql(target, dialect)}`,
          rows.flat(),
        );
      held.clear();
      heldBytes = 0;
    };
    if (level !== "NONE") await connection.run(dialect.isolation(level));
    await connection.run("START TRANSACTION");
    for (; !next.done; next = await batches.next()) {
      task.metrics.outputRecords += next.value.length;
      for (const values of next.value) {
        const row = writers.map((write, place) => write(values[place] ?? null));
        const key = keyPlaces.map((place) => row[place]);
        held.set(key.length > 0 && !key.includes(null) ? JSON.stringify(key) : held.size, row);
        heldBytes += bytesIn(row);
        if (held.size >= mostRows || heldBytes >= BATCH_BYTES) await flush();
      }
    }
    await flush();
    await connection.run("COMMIT");
  });
}
