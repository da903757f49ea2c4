/** What Kindling needs of a database. Values travel as the text that the database itself reads and writes. */
import type { Options } from "../../../sql/common/options.ts";
import type { DataType, Field } from "../../../sql/types/data-type.ts";
import type { Value } from "../../../sql/types/value.ts";
import type { Address } from "./address.ts";

export type Cell = string | Buffer | null | readonly Cell[];

export interface TableColumn extends Field {
  /**
   * How the database's values differ from Spark's. Without a form they compare alike.
   * - `text` and `ascii`: equal strings are equal there too, of which `ascii` may lack any other character.
   * - `year` and `clock`: a date that is only a year, and a timestamp that is only a time of day.
   * - `bits` and `digits`: bits that travel as bytes, and as the characters 0 and 1.
   * - `oid`: a number that takes any constant modulo 2³².
   * - `record`: it has a meaning of its own even for IS NULL.
   */
  readonly form?: "text" | "ascii" | "year" | "clock" | "bits" | "digits" | "oid" | "record" | "other" | undefined;
  /** The time zone of a timestamp's text, if it is not the session's. */
  readonly zone?: string | undefined;
  /** Whether the database stores an instant, rather than a local date and time. */
  readonly isInstant?: boolean;
  /** Maps each text that Spark has no value for, such as `infinity`, to what is read instead. */
  readonly standIns?: Readonly<Record<string, string | null>> | undefined;
  /** The database pads the column's values to this length. */
  readonly charLength?: number;
  /** The character that separates the elements of an array. */
  readonly delimiter?: string;
}

export type TextWriter = (value: Value) => string;

export const elementTypeOf = (type: DataType): DataType => (type.kind === "array" ? elementTypeOf(type.element) : type);

export interface Connection {
  /** Runs a statement and returns its rows. If `values` is not given, the statement is sent as it is. */
  run(sql: string, values?: readonly Cell[]): Promise<Cell[][]>;
  /** Returns the columns of a query. The query must be one that gives no rows. */
  describe(sql: string): Promise<TableColumn[]>;
  /**
   * Makes the text of these columns' instants use the zone that `describe` reported. Only a database whose text for an
   * instant has no offset needs this.
   */
  useZoneOf?(columns: readonly TableColumn[]): Promise<void>;
  /** Yields a query's rows in batches. The server sends no more rows than the caller asks for. */
  stream(sql: string, batchRows: number): AsyncIterable<Cell[][]>;
  /** Fills a staging table, if the database uses those. Each row has a cell for each of the table's columns. */
  copy?(table: string, rows: readonly (readonly Cell[])[]): Promise<void>;
  close(): Promise<void>;
}

export interface Dialect {
  connect(address: Address): Promise<Connection>;
  name(name: string): string;
  /** Returns a string as a SQL constant, or `undefined` if the database may compare it in a way of its own. */
  string(text: string): string | undefined;
  /** Returns an instant as a SQL constant. `text` is in the zone of the instant's column. */
  instant(text: string): string;
  splitArray?(text: string, column: TableColumn): Cell;
  /** Replaces the usual writer where the database would not read Spark's text for a value as that value. */
  writerOf?(column: TableColumn, type: DataType, usual: TextWriter): TextWriter;
  parameter(number: number): string;
  /**
   * Returns a cell as a SQL literal, or `undefined` if the cell is too long. A dialect has this method if its library
   * is slow to send parameters.
   */
  literal?(cell: Cell): string | undefined;
  columnType(type: DataType, isKey: boolean): string | undefined;
  /** Returns the SQL that follows a CREATE TABLE to give the table a comment. */
  commentClause(table: string, comment: string): string;
  /** Returns the statement that sets the isolation level of the connection's transactions. */
  isolation(level: string): string;
  /** Returns the clause that makes an INSERT an upsert. */
  onConflict(keys: readonly string[], others: readonly string[]): string;
  /** Returns a pair of the key's name and the column's name for each column of each of the table's unique keys. */
  uniqueKeys(table: string, connection: Connection): Promise<(readonly [string, string])[]>;
  /**
   * Classifies an error: a table is `missing`, a privilege is `denied`, or the error is `transient` and a retry may
   * help.
   */
  kindOf(error: unknown): "missing" | "denied" | "transient" | undefined;
}

export interface TableReading {
  readonly options: Options;
  readonly columns: readonly TableColumn[];
  /** The table's columns that hold instants, which a query may test without reading them. */
  readonly instants: readonly TableColumn[];
  /** The types in the query, which `customSchema` may have changed. */
  readonly types: readonly DataType[];
}

/** Runs a new connection's first statements, and closes it if one fails. */
export async function initializeConnection(connection: Connection, statements: readonly string[]): Promise<Connection> {
  try {
    for (const statement of statements) await connection.run(statement);
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}
