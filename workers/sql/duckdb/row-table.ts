import { BOOLEAN, type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { Running } from "./kernel.ts";
import { duckType, listSql } from "./sql-types.ts";
import { clientType, writerOf } from "./values.ts";

const CHUNK_ROWS = 2048;

/** A temporary table that JavaScript fills. It spills to the worker's disk, so it may be larger than memory. */
export class RowTable {
  rows = 0;
  readonly #run: Running;
  readonly #name: string;
  readonly #types: readonly DataType[];
  #appender: DuckDBAppender | undefined;

  private constructor(run: Running, name: string, types: readonly DataType[]) {
    this.#run = run;
    this.#name = name;
    this.#types = types;
  }

  static async create(run: Running, types: readonly DataType[]): Promise<RowTable> {
    const name = run.newName();
    const columns = types.map((type, place) => `i${place} ${duckType(type)}`);
    await run.change(`CREATE TEMP TABLE ${name} (${columns.join() || "nothing BOOLEAN"})`);
    return new RowTable(run, name, types);
  }

  /** `places` picks each row's values. */
  async append(batch: readonly Values[], places?: readonly number[]): Promise<void> {
    const types = this.#types.length > 0 ? this.#types.map(clientType) : [BOOLEAN];
    const writers = this.#types.map(writerOf);
    this.#appender ??= await this.#run.connection.createAppender(this.#name, "main", "temp");
    for (let from = 0; from < batch.length; from += CHUNK_ROWS) {
      const rows = batch.slice(from, from + CHUNK_ROWS);
      const chunk = DuckDBDataChunk.create(types, rows.length);
      chunk.setColumns(types.map((_, at) => rows.map((row) => writers[at]?.(row[places?.[at] ?? at] ?? null) ?? null)));
      await this.#run.step(async () => {
        this.#appender?.appendDataChunk(chunk);
        // It would hold a hundred chunks, outside DuckDB's limit on memory.
        this.#appender?.flushSync();
      });
      // Its memory is DuckDB's, which the garbage collector does not count.
      chunk.reset();
    }
    this.rows += batch.length;
  }

  /** Adds all of the query's rows, or if it fails none. */
  async tryInsert(select: string): Promise<boolean> {
    await this.#flush();
    const [[count] = []] = (await this.#run.tryRows(`INSERT INTO ${this.#name} ${select}`)) ?? [];
    this.rows += Number(count ?? 0);
    return count !== undefined;
  }

  /** Returns a SELECT of the first columns. */
  async finish(width: number = this.#types.length): Promise<string> {
    await this.#flush();
    return `SELECT ${listSql(this.#types.slice(0, width).map((_, place) => `i${place}`))} FROM ${this.#name}`;
  }

  async #flush(): Promise<void> {
    await this.#run.step(async () => this.#appender?.closeSync());
    this.#appender = undefined;
  }
}
