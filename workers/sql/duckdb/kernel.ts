/** A task's connection to DuckDB, with the functions, files and tables that one statement needs. */

import { existsSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { type DuckDBConnection, type DuckDBDataChunk, type DuckDBResult, ResultReturnType } from "@duckdb/node-api";
import { once } from "../../../shared/async.ts";
import { KindlingError, messageOf } from "../../../shared/errors.ts";
import { isS3 } from "../../../shared/storage/location.ts";
import { fileChanged } from "../../../shared/storage/storage.ts";
import type { Task } from "../../engine/executor/task.ts";
import { loadExtensions } from "../common/extensions.ts";
import type { Settings } from "../common/settings.ts";
import type { KernelSession, RowTable } from "../connector/kernel.ts";
import { literalSql } from "../dialect/sql-types.ts";
import { compile } from "../functions/evaluate.ts";
import { type DataType, STRING } from "../types/data-type.ts";
import type { Convert, Value, Values } from "../types/value.ts";
import { Callbacks } from "./callbacks.ts";
import { isResourceError, queryOutOfMemory, translateError } from "./errors.ts";
import { connect } from "./instance.ts";
import { DuckDbTable } from "./row-table.ts";
import { type Callback, callbackName, type DuckStatement } from "./statement.ts";
import { rowsOf } from "./vectors/read.ts";

type Opening = Pick<DuckStatement, "callbacks" | "settings" | "rowBytes">;

let nameCount = 0;

export class DuckDbSession implements KernelSession {
  readonly connection: DuckDBConnection;
  readonly task: Task;
  readonly settings: Settings;
  readonly rowBytes: number;

  readonly files = new Map<string, string>();
  readonly #callbacks: Callbacks;
  /** The number of the running statement's first callback. */
  #base: number | undefined;
  readonly #folder = once(async () => {
    const folder = join(this.task.localFolder, `query-${this.task.attemptId}-${nameCount++}`);
    await mkdir(folder, { recursive: true });
    this.task.cleanups.push(() => rm(folder, { recursive: true, force: true }));
    return folder;
  });

  private constructor(connection: DuckDBConnection, { settings, rowBytes }: Opening, task: Task) {
    this.rowBytes = rowBytes;
    this.connection = connection;
    this.settings = settings;
    this.task = task;
    this.#callbacks = new Callbacks(connection);
    task.cleanups.push(() => this.#callbacks.close());
  }

  static async start(opening: Opening, task: Task): Promise<DuckDbSession> {
    const [connection] = await Promise.all([connect(task), loadExtensions()]);
    const kernel = new DuckDbSession(connection, opening, task);
    await kernel.#register(opening.callbacks, opening.settings);
    return kernel;
  }

  /**
   * Registers the callbacks of a nested statement for as long as `work` runs, and then restores those of the outer one.
   */
  async withCallbacks<T>(callbacks: readonly Callback[], settings: Settings, work: () => Promise<T>): Promise<T> {
    const outer = this.#base;
    await this.#register(callbacks, settings);
    const value = await work();
    if (outer !== undefined && outer !== this.#base) await this.#setBase(outer);
    return value;
  }

  newName(): string {
    return `made_${nameCount++}`;
  }

  async newPath(): Promise<string> {
    return join(await this.#folder(), this.newName());
  }

  createTable(types: readonly DataType[]): Promise<RowTable> {
    return DuckDbTable.create(this, types);
  }

  callOf(read: Convert<string>, textSql: string, type: DataType): string {
    return this.#callbackSql([textSql], type, ([text]) => read(text as string));
  }

  constant(value: Value, type: DataType): string {
    return literalSql(value, type) ?? this.#callbackSql([], type, () => value);
  }

  /** Runs a call into DuckDB, and translates its error into Spark's. */
  async translatingErrors<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      const cause = this.#callbacks.causeOf(error);
      // DuckDB can also run out of memory while a callback writes its results.
      if (cause && messageOf(cause.thrown).includes('"exception_type":"Out of Memory"')) throw queryOutOfMemory();
      throw cause ? cause.thrown : (this.#replacedFile() ?? translateError(error, this.files, this.task));
    }
  }

  /** DuckDB opens a file on the disk when it gets to it, by which time an overwrite may have removed it. */
  #replacedFile(): Error | undefined {
    const gone = this.files.values().find((location) => !isS3(location) && !existsSync(location));
    return gone === undefined ? undefined : fileChanged(gone);
  }

  async change(sql: string): Promise<number> {
    const [[count = 0] = []] = await this.translatingErrors(async () => (await this.connection.run(sql)).getRows());
    return Number(count);
  }

  tryRows(sql: string): Promise<unknown[][] | undefined> {
    const unlessFatal = (error: unknown): undefined | Promise<never> =>
      isResourceError(error) ? Promise.reject(error) : undefined;
    return this.translatingErrors(() => this.connection.run(sql).then((result) => result.getRows(), unlessFatal));
  }

  async rows(sql: string, types: readonly DataType[]): Promise<Values[]> {
    const result = await this.translatingErrors(() => this.connection.run(sql));

    return (await Array.fromAsync(this.#chunksOf(result), (chunk) => rowsOf(chunk, types))).flat();
  }

  async *stream(sql: string, types: readonly DataType[]): AsyncGenerator<Values[]> {
    for await (const chunk of this.chunks(sql)) yield rowsOf(chunk, types);
  }

  async *chunks(sql: string): AsyncGenerator<DuckDBDataChunk> {
    const result = await this.translatingErrors(() => this.connection.stream(sql));
    yield* this.#chunksOf(result);
    if (result.returnType === ResultReturnType.QUERY_RESULT) return;
    // After an error the client ends a stream as if it were complete, and does not give the error. Running the query
    // again does.
    await this.change(`CREATE TEMP TABLE ${this.newName()} AS ${sql}`);
    throw new KindlingError(
      "QUERY_FAILED",
      "The query failed part of the way through, but not when it was run again to find the cause.",
    );
  }

  async #register(callbacks: readonly Callback[], settings: Settings): Promise<void> {
    const [first] = callbacks.map(({ expr, inputs, isVolatile, userCode }) => {
      const make = (): ((values: Values) => Value) => {
        const evaluate = compile(expr, settings, (part) => (part.kind === "column" ? part.id : undefined), userCode);
        const frame = { inputs: [] as Values, variables: [] };
        return (values) => {
          frame.inputs = values;
          return evaluate(frame);
        };
      };
      return this.#callbacks.add({ inputs, type: expr.type, isVolatile, make });
    });
    if (first !== undefined) await this.#setBase(this.#callbacks.base + first);
  }

  async #setBase(base: number): Promise<void> {
    this.#base = base;
    await this.change(`SET VARIABLE base = ${base}::BIGINT`);
  }

  async *#chunksOf(result: DuckDBResult): AsyncGenerator<DuckDBDataChunk> {
    const next = (): Promise<DuckDBDataChunk | null> => this.translatingErrors(() => result.fetchChunk());
    for (let chunk = await next(); chunk?.rowCount; chunk = await next()) yield chunk;
  }

  #callbackSql(args: readonly string[], type: DataType, run: (values: Values) => Value): string {
    const number = this.#callbacks.add({ inputs: args.map(() => STRING), type, isVolatile: false, make: () => run });
    return `${callbackName(type, false)}(${[`${this.#callbacks.base + number}::BIGINT`, ...args]})`;
  }
}
