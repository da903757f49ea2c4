import { randomBelow } from "../../../../shared/protocol/ids.ts";
import type { Cell, Connection } from "../client/database.ts";
import { MYSQL } from "../client/mysql.ts";
import { partsOfName, unquote } from "../client/names.ts";
import { UNKNOWN_TABLE, type WriteDialect } from "./write-dialect.ts";

const INCOMPLETE_ROLLBACK = "1196";

const FACTS = `SELECT t.table_schema, t.table_type, e.transactions
  FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine
  WHERE t.table_schema = COALESCE(?, DATABASE()) AND t.table_name = ?`;

/** MariaDB shows a key to whoever may read its table, but the key's rule only to those who may do more. */
const REFERRERS = `SELECT DISTINCT CONCAT(k.table_schema, '.', k.table_name), r.delete_rule
  FROM information_schema.key_column_usage k LEFT JOIN information_schema.referential_constraints r
    ON r.constraint_schema = k.constraint_schema AND r.constraint_name = k.constraint_name AND r.table_name = k.table_name
  WHERE k.referenced_table_schema = COALESCE(?, DATABASE()) AND k.referenced_table_name = ?
    AND (HEX(k.table_schema), HEX(k.table_name)) <> (HEX(k.referenced_table_schema), HEX(k.referenced_table_name))
  ORDER BY 1`;

const WORK_TABLES = `SELECT table_name FROM information_schema.tables
  WHERE table_schema = COALESCE(?, DATABASE()) AND table_name LIKE 'kindling%'`;

const SEES_ALL_TABLES = `SELECT 1 FROM information_schema.user_privileges
  WHERE privilege_type = 'SELECT' AND REPLACE(grantee, '''', '') = CURRENT_USER()`;

function schemaAndName(table: string): Cell[] {
  const parts = partsOfName(table).map(unquote);
  return [parts.at(-2) ?? null, parts.at(-1) ?? null];
}

async function fingerprint(table: string, connection: Connection): Promise<string> {
  const columns = await connection.describe(`SELECT * FROM ${table} WHERE 1 = 0`);
  const cells = columns.map(({ name }) => `QUOTE(CAST(${MYSQL.name(name)} AS BINARY))`);
  const hash = `CAST(CONV(LEFT(SHA2(CONCAT_WS(',', ${cells}), 256), 15), 16, 10) AS UNSIGNED)`;
  return String(await connection.run(`SELECT count(*), sum(${hash}) FROM ${table}`));
}

export const MYSQL_WRITES: WriteDialect = {
  async inspect(table, connection) {
    const [row] = await connection.run(FACTS, schemaAndName(table));
    if (!row) return UNKNOWN_TABLE;
    const [schema = "", type, transactions] = row.map(String);
    return {
      ...UNKNOWN_TABLE,
      schema: MYSQL.name(schema),
      isBaseTable: type !== "VIEW",
      isTransactional: transactions === "YES",
    };
  },
  referrers: async (table, connection) =>
    (await connection.run(REFERRERS, schemaAndName(table))).map(([name, rule]) => ({
      table: String(name),
      onDelete: rule?.toString(),
    })),
  workTables: async (schema, connection) =>
    (await connection.run(WORK_TABLES, [schema ? unquote(schema) : null])).map(String),
  async createReceipts(table, connection) {
    // A user who may create a table need not be allowed to drop it. This statement fails for such a user, before
    // anything is left behind.
    await connection.run(`DROP TABLE IF EXISTS ${table}`);
    await connection.run(`CREATE TABLE ${table} (receipt BIGINT PRIMARY KEY) ENGINE = InnoDB`);
    // This statement tests the privileges that a receipt needs.
    await connection.run(`INSERT INTO ${table} SELECT receipt FROM ${table}`);
  },
  shortLockTimeout: "SET lock_wait_timeout = 2",
  // At this level every read locks the rows that it passes, and the gaps between them.
  beginOverwrite: () => [MYSQL.isolation("SERIALIZABLE"), "START TRANSACTION"],
  fingerprint,
  async deleteAll(table, connection) {
    const deletion = `DELETE FROM ${table}`;
    if ((await connection.run(SEES_ALL_TABLES)).length > 0) return void (await connection.run(deletion));
    // The catalog hides the foreign keys of tables that the user may not read. A trial deletion lets such a key forbid
    // the overwrite. The real deletion then runs without foreign key checks, so it cannot cascade.
    const trial = ["SAVEPOINT trial", deletion, "ROLLBACK TO SAVEPOINT trial"];
    const unchecked = ["SET @checks = @@foreign_key_checks, foreign_key_checks = 0", deletion];
    for (const statement of [...trial, ...unchecked, "SET foreign_key_checks = @checks"])
      await connection.run(statement);
  },
  async commitProbe(connection, receipts) {
    if (!receipts) return undefined;
    const receipt = randomBelow(2 ** 48);
    await connection.run(`INSERT INTO ${receipts} VALUES (${receipt})`);
    // A locking read waits for the transaction that wrote the row to end.
    const read = `SELECT 1 FROM ${receipts} WHERE receipt = ${receipt} LOCK IN SHARE MODE`;
    return async (other) => (await other.run(read)).length > 0;
  },
  async rollBack(connection) {
    await connection.run("ROLLBACK");
    return !(await connection.run("SHOW WARNINGS")).some(([, code]) => String(code) === INCOMPLETE_ROLLBACK);
  },
};
