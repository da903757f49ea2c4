/** Loads rows with COPY, which is several times as fast as INSERT but does not support rules, views or upserts. */
import pg from "pg";
import type { Cell } from "./database.ts";

/** The library's type declarations leave out these methods. */
interface CopyingConnection extends pg.Connection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

const SPECIAL = /[\\\n\r\t]/g;
const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Returns the text that PostgreSQL's input function for the cell's type reads. */
function textOf(cell: NonNullable<Cell>): string {
  if (typeof cell === "string") return cell;
  if (Buffer.isBuffer(cell)) return `\\x${cell.toString("hex")}`;
  return `{${cell.map(elementOf)}}`;
}

function elementOf(cell: Cell): string {
  if (cell === null) return "NULL";
  return Array.isArray(cell) ? textOf(cell) : `"${textOf(cell).replace(/["\\]/g, "\\$&")}"`;
}

const fieldOf = (cell: Cell): string =>
  cell === null ? "\\N" : textOf(cell).replace(SPECIAL, (char) => ESCAPES[char] as string);

export function copyInto(client: pg.Client, table: string, rows: readonly (readonly Cell[])[]): Promise<void> {
  const data = Buffer.from(rows.map((row) => `${row.map(fieldOf).join("\t")}\n`).join(""));
  const sql = `COPY ${table} FROM STDIN`;
  return new Promise((resolve, reject) => {
    const query = new pg.Query(sql, (error) => (error ? reject(error) : resolve()));
    // The data goes with the statement, so the server never holds a lock while it waits for a reply. It ignores the data
    // of a COPY that has failed.
    const submit = (connection: CopyingConnection): void => {
      connection.stream.cork();
      connection.query(sql);
      connection.sendCopyFromChunk(data);
      connection.endCopyFrom();
      connection.stream.uncork();
    };
    client.query(Object.assign(query, { submit, handleCopyInResponse: () => {} }));
  });
}
