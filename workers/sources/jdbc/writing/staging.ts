/** The driver's side of staging: it runs the tasks, and later moves the rows of the attempts that won into a table. */
import { deserialize } from "node:v8";
import { storage } from "../../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../../shared/storage/chunks.ts";
import { child } from "../../../../shared/storage/location.ts";
import { fail } from "../../../sql/common/errors.ts";
import type { Connection, TableColumn } from "../client/database.ts";
import { ATTEMPT, type Batch, batchInserter, type InsertTarget, insertSql, ROW, stagedColumns } from "./inserts.ts";
import type { StagedPartition } from "./stage-rows.ts";
import type { WriteTarget } from "./target.ts";
import type { WorkTables } from "./work-tables.ts";

const MOST_ROWS_MOVED = 100_000;

export interface StagedRows {
  /** Inserts the staged rows in the order of their partitions, within the connection's transaction. */
  moveInto(into: InsertTarget, connection: Connection): Promise<void>;
}

const total = (sizes: readonly number[]): number => sizes.reduce((sum, size) => sum + size, 0);

function rowsLost(label: string, how: string): never {
  return fail("FAILED_JDBC.STAGED_ROWS_LOST", `The write to ${label} has staged its rows, but ${how}.`);
}

/**
 * Creates a staging table whose columns have the types of those of `like`, but none of their constraints. Returns
 * `undefined` if the dialect uses no staging table, or the database will not create one.
 */
export async function createStaging(
  { dialect }: WriteTarget,
  like: InsertTarget,
  tables: WorkTables,
): Promise<string | undefined> {
  const { createStaging: create } = dialect;
  if (!create) return undefined;
  const names = stagedColumns(like.columns.length);
  const items = like.columns.map((name, index) => `${dialect.name(name)} AS ${names[index]}`);
  const numbers = [ATTEMPT, ROW].map((name) => `CAST(0 AS BIGINT) AS ${name}`);
  const select = `SELECT ${numbers}, ${items} FROM ${like.table} WHERE 1 = 0`;
  return tables.tryCreate("staging", (table, connection) => create(table, select, `${ATTEMPT}, ${ROW}`, connection));
}

/** `isOneStatement` is for rows that may refer to each other, since PostgreSQL checks a key when a statement ends. */
export function rowsInTable(
  { dialect, label }: WriteTarget,
  table: string,
  winners: readonly StagedPartition[],
  { isOneStatement }: { readonly isOneStatement: boolean },
): StagedRows {
  const isWinner = `${ATTEMPT} IN (${winners.map(({ attempt }) => attempt).join() || "NULL"})`;
  return {
    async moveInto(into, connection) {
      const expected = total(winners.map(({ sizes }) => total(sizes)));
      const found = Number(String(await connection.run(`SELECT count(*) FROM ${table} WHERE ${isWinner}`)));
      if (found !== expected) rowsLost(label, `the database has ${found} of the ${expected}`);
      const move = (condition: string): Promise<unknown> => {
        const select = `SELECT ${stagedColumns(into.columns.length)} FROM ${table} WHERE ${condition}`;
        return connection.run(insertSql(into, `${select} ORDER BY ${ATTEMPT}, ${ROW}`, dialect));
      };
      const isUpsert = into.keys.length > 0;
      if (isOneStatement && !isUpsert) return void (await move(isWinner));
      // Statements stay short so that they do not hit a statement timeout. An upsert has one for each of the task's
      // batches, which repeat no key.
      for (const { attempt, sizes } of winners) {
        const rows = total(sizes);
        for (let start = 0, batch = 0; start < rows; batch++) {
          const end = start + (isUpsert ? (sizes[batch] as number) : MOST_ROWS_MOVED);
          await move(`${ATTEMPT} = ${attempt} AND ${ROW} >= ${start} AND ${ROW} < ${end}`);
          start = end;
        }
      }
    },
  };
}

export function rowsInScratch(
  { dialect, label }: WriteTarget,
  folder: string,
  shapes: readonly TableColumn[],
  winners: readonly StagedPartition[],
): StagedRows {
  async function* batches(): AsyncGenerator<Batch> {
    for (const { attempt, sizes } of winners) {
      const chunks = readChunks(storage, child(folder, attempt), { start: 0, end: total(sizes) });
      let held: Buffer = Buffer.alloc(0);
      for (const size of sizes) {
        while (held.length < size) {
          const chunk = await chunks.next();
          if (chunk.done) rowsLost(label, "some are missing from the app's scratch space");
          held = Buffer.concat([held, chunk.value]);
        }
        yield deserialize(held.subarray(0, size));
        held = held.subarray(size);
      }
    }
  }
  return {
    async moveInto(into, connection) {
      await connection.useZoneOf?.(shapes);
      const insert = batchInserter(into, connection, dialect);
      const all = batches();
      // The next batch is read while the database works on this one.
      for (let next = await all.next(); !next.done; ) [, next] = await Promise.all([insert(next.value), all.next()]);
    },
  };
}
