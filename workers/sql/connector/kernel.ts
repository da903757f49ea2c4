/** The tasks' side of reading and writing. Rows enter and leave a task as SQL for its kernel, which is DuckDB. */

import type { DuckDBDataChunk } from "@duckdb/node-api";
import type { Task } from "../../engine/executor/task.ts";
import type { Settings } from "../common/settings.ts";
import type { DataType } from "../types/data-type.ts";
import type { Convert, Value, Values } from "../types/value.ts";

/**
 * Prepares some pieces of a scan for reading, and returns a SELECT of their rows with the scan's columns. A reader is
 * sent to the tasks, so a format makes it with `defineFormatTask`.
 */
export type PieceReader = (pieces: readonly never[], kernel: KernelSession) => Promise<string>;

/**
 * Stores the rows of one task, and returns what the driver needs to know. It is sent to tasks as a `PieceReader` is.
 */
export type TaskWriter<Result> = (query: TaskQuery, kernel: KernelSession) => Promise<Result>;

export interface TaskQuery {
  /** The SELECT of the task's rows. */
  readonly sql: string;
  readonly types: readonly DataType[];
  /** The query only filters and projects its input, so running it twice is cheap and gives the same rows. */
  readonly isPipeline: boolean;
}

/** A task's connection to the kernel. Its tables and files are removed when the task ends. */
export interface KernelSession {
  readonly task: Task;
  readonly settings: Settings;
  /** The estimated bytes in memory of one row of the task's query. */
  readonly rowBytes: number;
  /**
   * Maps the path at which the kernel reads each of the user's files to that file's location, so that errors can name
   * it.
   */
  readonly files: Map<string, string>;
  /** Returns a new name for a temporary table. */
  newName(): string;
  /** Returns a new path for a temporary file on the worker's disk. */
  newPath(): Promise<string>;
  createTable(types: readonly DataType[]): Promise<RowTable>;
  /** Returns the SQL for a value. */
  constant(value: Value, type: DataType): string;
  /** Returns SQL that calls the JavaScript function `read` on the text that `textSql` gives. */
  callOf(read: Convert<string>, textSql: string, type: DataType): string;
  /** Runs a statement, and returns how many rows it has written. */
  change(sql: string): Promise<number>;
  /** Runs a statement that is expected to fail on some inputs, and returns `undefined` if it does. */
  tryRows(sql: string): Promise<unknown[][] | undefined>;
  rows(sql: string, types: readonly DataType[]): Promise<Values[]>;
  stream(sql: string, types: readonly DataType[]): AsyncGenerator<Values[]>;
  /** Like `stream`, but without making a JavaScript value of each cell. */
  chunks(sql: string): AsyncGenerator<DuckDBDataChunk>;
}

/** A temporary table that JavaScript fills. It spills to the worker's disk, so it may be larger than memory. */
export interface RowTable {
  readonly rows: number;
  /** Adds rows to the table. `ordinals` picks the table's columns from each row. */
  append(rows: readonly Values[], ordinals?: readonly number[]): Promise<void>;
  /** Adds all of the query's rows, or none if the query fails. Returns whether it has added them. */
  tryInsert(select: string): Promise<boolean>;
  /** Returns a SELECT of the first `width` columns, by default all. */
  finish(width?: number): Promise<string>;
}
