/** The table that a write goes to, and how the driver connects to its database. */

import { pause } from "../../../../shared/async.ts";
import { codeOf } from "../../../../shared/errors.ts";
import { Unavailable } from "../../../engine/failures.ts";
import { fail } from "../../../sql/common/errors.ts";
import type { Options } from "../../../sql/common/options.ts";
import { type Address, addressOf } from "../client/address.ts";
import { dialectOf, withConnection } from "../client/connections.ts";
import type { Connection, Dialect, TableColumn } from "../client/database.ts";
import type { WriteDialect } from "./write-dialect.ts";

const MOST_TRIES = 4;
const FIRST_PAUSE_MS = 250;

export interface WriteTarget {
  readonly address: Address;
  readonly options: Options;
  readonly table: string;
  /** Names the database and the table, without a user or a password. */
  readonly label: string;
  readonly dialect: Dialect & WriteDialect;
  /** The isolation level as SQL spells it, if the user has chosen one. */
  readonly isolation: string | undefined;
  /** Each call opens a connection of its own, so the driver holds none while the tasks have theirs. */
  connect<R>(work: (connection: Connection) => Promise<R>): Promise<R>;
}

const writeDialectOf = async ({ product }: Address): Promise<WriteDialect> =>
  product === "postgresql"
    ? (await import("./postgres-writes.ts")).POSTGRES_WRITES
    : (await import("./mysql-writes.ts")).MYSQL_WRITES;

export async function targetOf(options: Options): Promise<WriteTarget> {
  const address = addressOf(options);
  const table =
    options.get("dbtable")?.trim() || fail("INVALID_OPTIONS", "Writing to a database needs the option dbtable.");
  const level = options.get("isolationlevel")?.toUpperCase().replace("_", " ");
  return {
    address,
    options,
    table,
    label: `${address.label} ${table}`,
    dialect: { ...(await dialectOf(address)), ...(await writeDialectOf(address)) },
    isolation: level === "NONE" ? undefined : level,
    connect: (work) => withConnection(address, work),
  };
}

export async function runAll(connection: Connection, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await connection.run(statement);
}

/** Tries again after a deadlock or a lost connection, as a task is tried again. */
export async function retrying<R>(work: () => Promise<R>): Promise<R> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Unavailable) || tries === MOST_TRIES) throw error;
      await pause(FIRST_PAUSE_MS * 2 ** (tries - 1));
    }
  }
}

export const describeTable = (table: string, connection: Connection): Promise<TableColumn[]> =>
  connection.describe(`SELECT * FROM ${table} WHERE 1 = 0`);

export const unlessMissing = (error: unknown): Promise<undefined> =>
  codeOf(error) === "TABLE_OR_VIEW_NOT_FOUND" ? Promise.resolve(undefined) : Promise.reject(error);

/** Returns the table's columns, or `undefined` if there is no such table. */
export const findColumns = (target: WriteTarget, table: string): Promise<TableColumn[] | undefined> =>
  target.connect((connection) => describeTable(table, connection)).catch(unlessMissing);
