/** The INSERT statements of a write. */
import type { Cell, Connection, Dialect } from "../client/database.ts";

/**
 * These columns of a staging table say which task attempt wrote a row, and the row's index among that attempt's rows.
 */
export const [ATTEMPT, ROW] = ["kindling_attempt", "kindling_row"] as const;

/** A staging table's other columns are numbered, so that no name in an upsert is ambiguous. */
export const stagedColumns = (count: number): string[] =>
  Array.from({ length: count }, (_, index) => `kindling_${index}`);

export interface InsertTarget {
  readonly table: string;
  /** The table's names for the columns, in the order of the query's columns. */
  readonly columns: readonly string[];
  /** If there are any keys, the statement is an upsert on them. */
  readonly keys: readonly string[];
}

/** `rows` is VALUES or a SELECT. */
export function insertSql({ table, columns, keys }: InsertTarget, rows: string, dialect: Dialect): string {
  const named = (names: readonly string[]): string[] => names.map((name) => dialect.name(name));
  const others = columns.filter((name) => !keys.includes(name));
  const conflict = keys.length > 0 ? ` ${dialect.onConflict(named(keys), named(others))}` : "";
  return `INSERT INTO ${table} (${named(columns)}) ${rows}${conflict}`;
}

/** The rows of one statement, either as parameters or as the text that follows VALUES. */
export type Batch = readonly (readonly Cell[])[] | string;

/** Tasks turn rows into SQL text where they can, so that the driver only has to send it. */
export function batchOf(rows: readonly (readonly Cell[])[], { literal }: Dialect): Batch {
  if (!literal) return rows;
  const tuples = rows.map((row) => row.map(literal));
  return tuples.some((tuple) => tuple.includes(undefined)) ? rows : tuples.map((tuple) => `(${tuple})`).join();
}

/** Returns a function that inserts one batch. Most batches are of one size, so it keeps the last statement. */
export function batchInserter(
  target: InsertTarget,
  connection: Connection,
  dialect: Dialect,
): (batch: Batch) => Promise<unknown> {
  const { length: width } = target.columns;
  let last = { size: 0, sql: "" };
  return (batch) => {
    if (typeof batch === "string") return connection.run(insertSql(target, `VALUES ${batch}`, dialect));
    if (batch.length !== last.size) {
      const tuples = batch.map((row, at) => `(${row.map((_, index) => dialect.parameter(at * width + index + 1))})`);
      last = { size: batch.length, sql: insertSql(target, `VALUES ${tuples}`, dialect) };
    }
    const values: Cell[] = [];
    for (const row of batch) for (const cell of row) values.push(cell);
    return connection.run(last.sql, values);
  };
}
