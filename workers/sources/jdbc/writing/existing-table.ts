/** The ways to write to a table that exists. Each prepares its rows, and then commits them in one step. */
import { fail } from "../../../sql/common/errors.ts";
import type { TableColumn } from "../client/database.ts";
import { type InsertTarget, insertSql } from "./inserts.ts";
import { checkOverwrite, type UnchangedCheck } from "./overwrite-checks.ts";
import type { StagedRows } from "./staging.ts";
import { swapIn } from "./swap.ts";
import type { MatchedTable, TableWrite } from "./table-write.ts";
import type { WriteTarget } from "./target.ts";
import { type Announce, transact } from "./transaction.ts";
import type { TableFacts } from "./write-dialect.ts";

export interface ExistingTable extends TableFacts {
  readonly columns: readonly TableColumn[];
}

export const failTableExists = ({ address, table }: WriteTarget): never =>
  fail(
    "TABLE_OR_VIEW_ALREADY_EXISTS",
    `${address.label} has a table ${table} already. Choose another, or the mode append or overwrite.`,
  );

export const insertStaged = (
  { target, tables }: TableWrite,
  into: InsertTarget,
  staged: StagedRows,
  facts: TableFacts,
  announce?: Announce,
): Promise<void> =>
  transact(target, {
    tables,
    isTransactional: facts.isTransactional,
    announce,
    work: (connection) => staged.moveInto(into, connection),
  });

export async function append(write: TableWrite, old: ExistingTable): Promise<void> {
  const { target } = write;
  const into = write.match(target.table, old.columns);
  await write.checkKeys(into);
  const staged = await write.stage(into);
  await write.commit("an append to", (announce) => insertStaged(write, into, staged, old, announce));
}

/** The table itself need not have the key of an upsert, so the rows are first merged in a work table that does. */
async function stageMerged(write: TableWrite, { table, columns, keys }: MatchedTable): Promise<StagedRows> {
  const { dialect } = write.target;
  const [names, keyNames] = [columns, keys].map((list) => list.map((name) => dialect.name(name)));
  const name = write.tables.newName("new");
  const merged = await write.makeTable(name, [
    `CREATE TABLE ${name} AS SELECT ${names} FROM ${table} WHERE 1 = 0`,
    `ALTER TABLE ${name} ADD PRIMARY KEY (${keyNames})`,
  ]);
  const staged = await write.stage(merged);
  await write.fill(merged, staged);
  return {
    async moveInto(into, connection) {
      await connection.run(insertSql({ ...into, keys: [] }, `SELECT ${names} FROM ${name}`, dialect));
    },
  };
}

/** Overwrites the rows but keeps the table, with its indexes and grants. */
export async function refill(
  write: TableWrite,
  old: ExistingTable,
  checkUnchanged: UnchangedCheck | undefined,
): Promise<void> {
  const { target, tables } = write;
  const { table, dialect, isolation } = target;
  const into = write.match(table, old.columns);
  const staged = await (into.keys.length > 0 ? stageMerged(write, into) : write.stage(into, { isOneStatement: true }));
  await write.commit("an overwrite of", (announce) =>
    transact(target, {
      begin: dialect.beginOverwrite(table, isolation),
      tables,
      isTransactional: true,
      announce,
      async work(connection) {
        await checkUnchanged?.(table, connection);
        // A foreign key may have been added while the query ran.
        await checkOverwrite(target, connection, { keepsTable: true });
        await dialect.deleteAll(table, connection);
        await staged.moveInto(into, connection);
      },
    }),
  );
}

/** Overwrites by putting a new table in the old one's place. */
export async function replace(write: TableWrite, checkUnchanged: UnchangedCheck | undefined): Promise<void> {
  const { target, tables } = write;
  const filled = tables.newName("new");
  const into = await write.makeTable(filled, [write.createTableSql(filled)]);
  await write.fill(into, await write.stage(into));
  await write.commit("an overwrite of", (announce) =>
    announce().then(() => swapIn(target, { filled, replaces: true, checkUnchanged, tables })),
  );
}
