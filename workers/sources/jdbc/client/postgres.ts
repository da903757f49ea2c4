import pg from "pg";
import Cursor from "pg-cursor";
import { inBackground } from "../../../../shared/async.ts";
import { codeOf, messageOf } from "../../../../shared/errors.ts";
import type { Address } from "./address.ts";
import { type Cell, type Connection, type Dialect, initializeConnection } from "./database.ts";
import { isOn } from "./driver-parameters.ts";
import { connectWith } from "./encryption.ts";
import { copyInto } from "./postgres-copy.ts";
import { BYTEA, columnsOf, columnType } from "./postgres-types.ts";
import { bytesOf, splitArray, writerOf } from "./postgres-values.ts";

const AS_TEXT = { getTypeParser: (id: number) => (id === BYTEA ? bytesOf : String) } as pg.CustomTypesConfig;

/**
 * An index's INCLUDE columns are not part of its key. ON CONFLICT cannot name a deferred, partial or expression index,
 * so those are left out.
 */
const UNIQUE_KEYS = `SELECT indexrelid, attname
  FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY ((indkey::int2[])[:indnkeyatts - 1])
  WHERE indrelid = $1::regclass AND indisunique AND indimmediate AND indpred IS NULL AND indexprs IS NULL`;

function connectionOf(client: pg.Client): Connection {
  const run: Connection["run"] = async (text, values) =>
    (await client.query({ text, values: values as Cell[], rowMode: "array" })).rows ?? [];
  return {
    run,
    describe: async (sql) => columnsOf((await client.query(sql)).fields, run),
    async *stream(sql, batchRows) {
      const cursor = client.query(new Cursor<Cell[]>(sql, [], { rowMode: "array", types: AS_TEXT }));
      for (let rows = await cursor.read(batchRows); rows.length > 0; ) {
        // The server makes the next batch while this one is used.
        const next = inBackground(cursor.read(batchRows));
        yield rows;
        rows = await next;
      }
    },
    copy: (table, rows) => copyInto(client, table, rows),
    close: () => client.end(),
  };
}

const TEXT_FORMS =
  "SET client_encoding = UTF8; SET DateStyle = ISO; SET extra_float_digits = 3; SET bytea_output = hex";

/** The text formats are set last, so that the user's own statement cannot undo them. */
function openingStatements({ parameters, initStatement }: Address): string[] {
  const schema = parameters.get("currentschema");
  const timeoutMs = 1000 * Number(parameters.get("querytimeout") ?? 0);
  const settings = [
    !/timezone=/i.test(parameters.get("options") ?? "") && "SET TimeZone = 'UTC'",
    timeoutMs > 0 && `SET statement_timeout = ${timeoutMs}`,
    isOn(parameters.get("readonly")) && "SET default_transaction_read_only = on",
    schema && `SELECT set_config('search_path', ${pg.escapeLiteral(schema)}, false)`,
    TEXT_FORMS,
  ];
  return [settings.filter(Boolean).join("; "), ...(initStatement ? [initStatement, TEXT_FORMS] : [])];
}

export const POSTGRES: Dialect = {
  connect: (address) =>
    connectWith(address, async (tls) => {
      const { host, port, database, user, password = "", parameters } = address;
      const client = new pg.Client({
        host,
        port,
        database,
        user,
        // The password is given as a function, so that the library never looks for one in the worker's own environment.
        password: () => password,
        ssl: tls ? { ...tls, host } : false,
        options: parameters.get("options"),
        application_name: parameters.get("applicationname") ?? "kindling",
        connectionTimeoutMillis: 1000 * Number(parameters.get("connecttimeout") ?? 30),
        types: AS_TEXT,
        keepAlive: true,
      });
      // The event can be ignored, since a query that is under way gets the same error.
      client.on("error", () => {});
      await client.connect();
      return initializeConnection(connectionOf(client), openingStatements(address));
    }),
  name: pg.escapeIdentifier,
  string: (text) => (text.includes("\0") ? undefined : pg.escapeLiteral(text)),
  instant: (text) => `'${text}+00'`,
  splitArray,
  writerOf,
  parameter: (number) => `$${number}`,
  columnType,
  commentClause: (table, comment) => `; COMMENT ON TABLE ${table} IS ${pg.escapeLiteral(comment)}`,
  isolation: (level) => `SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL ${level}`,
  onConflict: (keys, others) =>
    `ON CONFLICT (${keys}) DO ${others.length > 0 ? `UPDATE SET ${others.map((name) => `${name} = EXCLUDED.${name}`)}` : "NOTHING"}`,
  uniqueKeys: (table, connection) => connection.run(UNIQUE_KEYS, [table]) as Promise<[string, string][]>,
  kindOf(error) {
    const code = codeOf(error) ?? "";
    if (code === "42P01") return "missing";
    return /^(08|40|53300|57P0)/.test(code) ||
      /^Connection terminated|timeout expired|connection error/.test(messageOf(error))
      ? "transient"
      : undefined;
  },
};
