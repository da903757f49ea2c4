import { POSTGRES } from "../client/postgres.ts";
import { UNKNOWN_TABLE, type WriteDialect } from "./write-dialect.ts";

const FACTS = `SELECT relnamespace::regnamespace::text, relkind::text,
    (SELECT min(inhparent::regclass::text) FROM pg_inherits WHERE inhrelid = c.oid),
    (SELECT min(inhrelid::regclass::text) FROM pg_inherits WHERE inhparent = c.oid)
  FROM pg_class c WHERE c.oid = to_regclass($1)`;

/**
 * A foreign key may refer to the table or to one of its partitions. Keys within that family are left out, since they
 * are deleted with their own rows.
 */
const REFERRERS = `WITH RECURSIVE family (id) AS (
    SELECT to_regclass($1)::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
  SELECT conrelid::regclass::text,
    CASE confdeltype WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' WHEN 'd' THEN 'SET DEFAULT' ELSE 'RESTRICT' END
  FROM pg_constraint
  WHERE contype = 'f' AND confrelid IN (SELECT id FROM family) AND conrelid NOT IN (SELECT id FROM family)
  ORDER BY 1`;

const WORK_TABLES = `SELECT relname FROM pg_class WHERE relkind IN ('r', 'p') AND relname ~ '^kindling_'
  AND relnamespace = to_regnamespace(coalesce($1, quote_ident(current_schema()))) AND pg_has_role(relowner, 'USAGE')`;

export const POSTGRES_WRITES: WriteDialect = {
  async inspect(table, connection) {
    const [row] = await connection.run(FACTS, [table]);
    const [schema, kind, parent, child] = (row ?? []).map((cell) => cell?.toString());
    const isPartitioned = kind === "p";
    const isBaseTable = isPartitioned || kind === "r";
    return { ...UNKNOWN_TABLE, schema, isBaseTable, isTransactional: true, isPartitioned, parent, child };
  },
  referrers: async (table, connection) =>
    (await connection.run(REFERRERS, [table])).map(([name, rule]) => ({ table: String(name), onDelete: String(rule) })),
  workTables: async (schema, connection) => (await connection.run(WORK_TABLES, [schema ?? null])).map(String),
  async createStaging(table, select, key, connection) {
    // An unlogged table is not replicated. A crash empties it, which is detected by counting the rows before they are
    // moved.
    await connection.run(`CREATE UNLOGGED TABLE ${table} AS ${select}`);
    await connection.run(`ALTER TABLE ${table} ADD PRIMARY KEY (${key})`);
  },
  shortLockTimeout: "SET lock_timeout = '2s'",
  beginOverwrite: (table, isolation) => [
    ...(isolation ? [POSTGRES.isolation(isolation)] : []),
    "START TRANSACTION",
    // The lock comes first, since the first query fixes what a repeatable read sees. This lock mode still admits
    // readers.
    `LOCK TABLE ${table} IN EXCLUSIVE MODE`,
  ],
  fingerprint: async (table, connection) =>
    String(
      await connection.run(`SELECT count(*), sum(hashtextextended(ROW(t.*)::text COLLATE "C", 0)) FROM ${table} AS t`),
    ),
  deleteAll: async (table, connection) => void (await connection.run(`DELETE FROM ${table}`)),
  async commitProbe(connection) {
    const id = String(await connection.run("SELECT txid_current()"));
    return async (other) => {
      const status = String(await other.run("SELECT txid_status($1)", [id]));
      return status === "committed" || status === "aborted" ? status === "committed" : undefined;
    };
  },
  async rollBack(connection) {
    await connection.run("ROLLBACK");
    return true;
  },
};
