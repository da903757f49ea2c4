/** Renames a filled work table to the user's table. Readers see the change as one step. */
import type { Connection } from "../client/database.ts";
import { ownNameOf } from "../client/names.ts";
import { checkOverwrite, type UnchangedCheck } from "./overwrite-checks.ts";
import type { WriteTarget } from "./target.ts";
import { transact } from "./transaction.ts";
import type { WorkTables } from "./work-tables.ts";

export interface Swap {
  readonly filled: string;
  /** Whether there is an old table to drop. If not, the swap fails when the name has been taken meanwhile. */
  readonly replaces: boolean;
  readonly checkUnchanged: UnchangedCheck | undefined;
  readonly tables: WorkTables;
}

const KEY_NAMES = `SELECT indexrelid::regclass::text, quote_ident(relname || '_pkey')
  FROM pg_index JOIN pg_class c ON c.oid = indrelid
  WHERE indrelid = to_regclass($1) AND indisprimary AND octet_length(relname) < 59
    AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = c.relnamespace AND relname = c.relname || '_pkey')`;

/** A primary key keeps the name that it got from the work table, unless it is given the usual one. */
async function renameKey(table: string, connection: Connection): Promise<void> {
  for (const [index, name] of await connection.run(KEY_NAMES, [table]))
    await connection.run(`ALTER INDEX ${index} RENAME TO ${name}`);
}

export async function swapIn(target: WriteTarget, swap: Swap): Promise<void> {
  if (target.address.product === "mysql") return (await import("./mysql-swap.ts")).swapInMysql(target, swap);
  const { table } = target;
  const { filled, replaces, checkUnchanged } = swap;
  return transact(target, {
    begin: ["START TRANSACTION", ...(replaces ? [`LOCK TABLE ${table}`] : [])],
    tables: swap.tables,
    isTransactional: true,
    async work(connection) {
      if (replaces) {
        await checkOverwrite(target, connection, { keepsTable: false });
        await checkUnchanged?.(table, connection);
        await connection.run(`DROP TABLE ${table}`);
      }
      await connection.run(`ALTER TABLE ${filled} RENAME TO ${ownNameOf(table)}`);
      await renameKey(table, connection);
    },
  });
}
