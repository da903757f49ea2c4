import mysql from "mysql2";
import { codeOf } from "../../../../shared/errors.ts";
import type { Address } from "./address.ts";
import { type Cell, type Connection, type Dialect, initializeConnection } from "./database.ts";
import { isOn } from "./driver-parameters.ts";
import { connectWith } from "./encryption.ts";
import { openingStatements, typeRulesOf } from "./mysql-session.ts";
import { columnType, shapeOf } from "./mysql-types.ts";

function connectionOf(raw: mysql.Connection, address: Address): Connection {
  const timeout = 1000 * Number(address.parameters.get("querytimeout") ?? 0);
  const client = raw.promise();
  const lost = Promise.withResolvers<Error>();
  raw.on("error", lost.resolve);
  // Without casts every value is its bytes, which for all but binary columns are UTF-8.
  const plain = (sql: string): mysql.QueryOptions => ({
    sql,
    rowsAsArray: true,
    typeCast: false,
    ...(timeout && { timeout }),
  });
  const run: Connection["run"] = async (sql, values) => {
    const [rows] = await (values ? client.execute(plain(sql), values as never) : client.query(plain(sql)));
    return Array.isArray(rows) ? (rows as unknown as Cell[][]) : [];
  };
  return {
    run,
    async describe(sql) {
      const [, fields] = await client.query(plain(sql));
      const rules = await typeRulesOf(address, run);
      return fields.map((field) => ({ name: field.name, ...shapeOf(field, rules) }));
    },
    // A zone with summer time gives two instants the same text. The zone's present offset does not, and it leaves NOW()
    // unchanged.
    async useZoneOf(columns) {
      const zone = columns.find(({ isInstant }) => isInstant)?.zone;
      if (zone) await run(`SET time_zone = '${zone}'`);
    },
    async *stream(sql, batchRows) {
      const rows = raw.query(plain(sql)).stream({ highWaterMark: batchRows });
      // The library reports a lost connection only to the connection, so the stream of rows must be ended here.
      void lost.promise.then((error) => rows.destroy(error));
      let batch: Cell[][] = [];
      for await (const row of rows) {
        if (batch.push(row as Cell[]) < batchRows) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    },
    close: async () => raw.destroy(),
  };
}

const name = (text: string): string => `\`${text.replaceAll("`", "``")}\``;

/** Hexadecimal takes twice the room, and the server limits a statement's size. */
const MOST_LITERAL_LENGTH = 65_536;

/** A backslash never stands in quotes, since its meaning depends on the server's mode. */
function literal(cell: Cell): string | undefined {
  if (cell === null) return "NULL";
  if (cell.length > MOST_LITERAL_LENGTH) return undefined;
  if (Buffer.isBuffer(cell)) return `_binary X'${cell.toString("hex")}'`;
  if (typeof cell !== "string") return undefined;
  if (!/['\\]/.test(cell)) return `'${cell}'`;
  if (!cell.includes("\\")) return `'${cell.replaceAll("'", "''")}'`;
  return `_utf8mb4 X'${Buffer.from(cell).toString("hex")}'`;
}

export const MYSQL: Dialect = {
  connect: (address) =>
    connectWith(address, async (tls) => {
      const { host, port, database, user, password, parameters } = address;
      const statements = openingStatements(address);
      const { checkServerIdentity, ...ssl } = tls ?? {};
      const raw = mysql.createConnection({
        host,
        port,
        database,
        user,
        password,
        ssl: tls && ({ ...ssl, verifyIdentity: tls.rejectUnauthorized && !checkServerIdentity } as mysql.SslOptions),
        allowPublicKeyRetrieval: isOn(parameters.get("allowpublickeyretrieval")),
        connectTimeout: Number(parameters.get("connecttimeout") ?? 30_000),
        charset: "utf8mb4",
        maxPreparedStatements: 8,
        // Without LOCAL_FILES, no server can ask for a file of the worker's.
        flags: ["-LOCAL_FILES"],
      });
      const connection = connectionOf(raw, address);
      await raw.promise().connect();
      return initializeConnection(connection, statements);
    }),
  name,
  // What a backslash means depends on the server's mode.
  string: (text) => (text.includes("\\") ? undefined : `'${text.replaceAll("'", "''")}'`),
  instant: (text) => `'${text}'`,
  parameter: () => "?",
  literal,
  columnType,
  // A comment must be a quoted string. At worst, the server's mode keeps a doubled backslash as two.
  commentClause: (_, comment) => `COMMENT = '${comment.replace(/['\\]/g, "$&$&")}'`,
  isolation: (level) => `SET SESSION TRANSACTION ISOLATION LEVEL ${level}`,
  onConflict: (keys, others) =>
    `ON DUPLICATE KEY UPDATE ${(others.length > 0 ? others : keys).map((one) => `${one} = VALUES(${one})`)}`,
  uniqueKeys: async (table, connection) =>
    (await connection.run(`SHOW INDEX FROM ${table} WHERE Non_unique = 0`)).map((row) => [
      String(row[2]),
      String(row[4]),
    ]),
  kindOf(error) {
    const code = codeOf(error) ?? "";
    if (code === "ER_NO_SUCH_TABLE") return "missing";
    if (/^ER_(TABLE|DB)ACCESS_DENIED_ERROR$/.test(code)) return "denied";
    return /^(PROTOCOL_CONNECTION_LOST|ER_(LOCK_DEADLOCK|LOCK_WAIT_TIMEOUT|CON_COUNT_ERROR|SERVER_SHUTDOWN|CONNECTION_KILLED))$/.test(
      code,
    )
      ? "transient"
      : undefined;
  },
};
