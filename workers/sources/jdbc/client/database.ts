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
  /** The zone of a timestamp's text, if it is not the session's. */
  readonly zone?: string | undefined;
  /** The database keeps an instant, and not what some clock showed. */
  readonly isInstant?: boolean;
  /** What is read in place of a text that Spark has no value for, such as `infinity`. */
  readonly standIns?: Readonly<Record<string, string | null>> | undefined;
  /** Its values are padded to this length. */
  readonly charLength?: number;
  /** Between the elements of an array. */
  readonly delimiter?: string;
}

export type TextWriter = (value: Value) => string;

export const elementTypeOf = (type: DataType): DataType => (type.kind === "array" ? elementTypeOf(type.element) : type);

export interface Connection {
  /** Without `values`, the statement is sent as it is. */
  run(sql: string, values?: readonly Cell[]): Promise<Cell[][]>;
  /** Of a query that gives no rows. */
  describe(sql: string): Promise<TableColumn[]>;
  /** For a database whose text for an instant has no offset: makes that text mean what `describe` said of it. */
  useZoneOf?(columns: readonly TableColumn[]): Promise<void>;
  /** The server sends no more than is asked for. */
  stream(sql: string, batchRows: number): AsyncIterable<Cell[][]>;
  /** Fills a staging table, in a database that has those. A row has a cell for each of its columns. */
  copy?(table: string, rows: readonly (readonly Cell[])[]): Promise<void>;
  close(): Promise<void>;
}

export interface Dialect {
  connect(address: Address): Promise<Connection>;
  name(name: string): string;
  /** None where the database may compare it in a way of its own. */
  string(text: string): string | undefined;
  /** An instant that is in the zone of its column, as a constant. */
  instant(text: string): string;
  splitArray?(text: string, column: TableColumn): Cell;
  /** For a database that does not always read Spark's text for a value as that value. */
  writerOf?(column: TableColumn, type: DataType, usual: TextWriter): TextWriter;
  parameter(number: number): string;
  /** For a database whose library is slow to send parameters. None for a cell that is too long. */
  literal?(cell: Cell): string | undefined;
  columnType(type: DataType, isKey: boolean): string | undefined;
  /** What follows a CREATE TABLE to give the table a comment. */
  commentClause(table: string, comment: string): string;
  /** Sets the level of the connection's transactions. */
  isolation(level: string): string;
  /** What makes an INSERT an upsert. */
  onConflict(keys: readonly string[], others: readonly string[]): string;
  /** For each column of each of the table's unique keys, the key's name and the column's. */
  uniqueKeys(table: string, connection: Connection): Promise<(readonly [string, string])[]>;
  /** Whether it says that a table is missing, that the user lacks a privilege, or that trying again may help. */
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
