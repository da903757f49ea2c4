import { BOOLEAN, type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import type { RowTable } from "../connector/kernel.ts";
import { duckType, listSql } from "../dialect/sql-types.ts";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { DuckDbSession } from "./kernel.ts";
import { clientType, writerOf } from "./values.ts";

const CHUNK_ROWS = 2048;

export class DuckDbTable implements RowTable {
  rows = 0;
  readonly #run: DuckDbSession;
  readonly #name: string;
  readonly #types: readonly DataType[];
  #appender: DuckDBAppender | undefined;

  private constructor(run: DuckDbSession, name: string, types: readonly DataType[]) {
    this.#run = run;
    this.#name = name;
    this.#types = types;
  }

  static async create(run: DuckDbSession, types: readonly DataType[]): Promise<DuckDbTable> {
    const name = run.newName();
    const columns = types.map((type, place) => `i${place} ${duckType(type)}`);
    await run.change(`CREATE TEMP TABLE ${name} (${columns.join() || "nothing BOOLEAN"})`);
    return new DuckDbTable(run, name, types);
  }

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

  async tryInsert(select: string): Promise<boolean> {
    await this.#flush();
    const [[count] = []] = (await this.#run.tryRows(`INSERT INTO ${this.#name} ${select}`)) ?? [];
    this.rows += Number(count ?? 0);
    return count !== undefined;
  }

  async finish(width: number = this.#types.length): Promise<string> {
    await this.#flush();
    return `SELECT ${listSql(this.#types.slice(0, width).map((_, place) => `i${place}`))} FROM ${this.#name}`;
  }

  async #flush(): Promise<void> {
    await this.#run.step(async () => this.#appender?.closeSync());
    this.#appender = undefined;
  }
}
