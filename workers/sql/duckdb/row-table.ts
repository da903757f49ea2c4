import type { DuckDBAppender } from "@duckdb/node-api";
import { MIB } from "../../../shared/units.ts";
import type { RowTable } from "../connector/kernel.ts";
import { duckType, listSql } from "../dialect/sql-types.ts";
import type { DataType } from "../types/data-type.ts";
import type { Values } from "../types/value.ts";
import type { DuckDbSession } from "./kernel.ts";
import { CHUNK_ROWS } from "./vectors/layout.ts";
import { chunkOf } from "./vectors/write.ts";

/** Each flush of the appender costs as much as a statement. */
const MOST_HELD_BYTES = 4 * MIB;

export class DuckDbTable implements RowTable {
  rows = 0;
  readonly #kernel: DuckDbSession;
  readonly #name: string;
  readonly #types: readonly DataType[];
  #appender: DuckDBAppender | undefined;
  #heldBytes = 0;

  private constructor(kernel: DuckDbSession, name: string, types: readonly DataType[]) {
    this.#kernel = kernel;
    this.#name = name;
    this.#types = types;
  }

  static async create(kernel: DuckDbSession, types: readonly DataType[]): Promise<DuckDbTable> {
    const name = kernel.newName();
    const columns = types.map((type, ordinal) => `i${ordinal} ${duckType(type)}`);
    await kernel.change(`CREATE TEMP TABLE ${name} (${columns.join() || "nothing BOOLEAN"})`);
    return new DuckDbTable(kernel, name, types);
  }

  async append(batch: readonly Values[], ordinals?: readonly number[]): Promise<void> {
    this.#appender ??= await this.#kernel.connection.createAppender(this.#name, "main", "temp");
    for (let from = 0; from < batch.length; from += CHUNK_ROWS) {
      const { chunk, bytes } = chunkOf(batch.slice(from, from + CHUNK_ROWS), this.#types, ordinals);
      await this.#kernel.translatingErrors(async () => {
        this.#appender?.appendDataChunk(chunk);
        // The appender would otherwise hold a hundred chunks, outside DuckDB's limit on memory.
        this.#heldBytes += bytes;
        if (this.#heldBytes < MOST_HELD_BYTES) return;
        this.#heldBytes = 0;
        this.#appender?.flushSync();
      });
      // The chunk is freed by hand, since its memory is DuckDB's, which the garbage collector does not count.
      chunk.reset();
    }
    this.rows += batch.length;
  }

  async tryInsert(select: string): Promise<boolean> {
    await this.#flush();
    const [[count] = []] = (await this.#kernel.tryRows(`INSERT INTO ${this.#name} ${select}`)) ?? [];
    this.rows += Number(count ?? 0);
    return count !== undefined;
  }

  async finish(width: number = this.#types.length): Promise<string> {
    await this.#flush();
    return `SELECT ${listSql(this.#types.slice(0, width).map((_, ordinal) => `i${ordinal}`))} FROM ${this.#name}`;
  }

  async #flush(): Promise<void> {
    await this.#kernel.translatingErrors(async () => this.#appender?.closeSync());
    this.#appender = undefined;
  }
}
