import { callOf, check, flag, optionsOf } from "../../rdd/common/arguments.ts";
import { qualify } from "../catalog/names.ts";
import { fail } from "../common/errors.ts";
import type { SaveMode } from "../connector/format.ts";
import type { SessionState } from "../session/state.ts";
import type { Relation } from "../syntax/ast.ts";
import { Configured, partitionNames, type SourceOptions } from "./configured.ts";
import { withEngine } from "./engine.ts";

type Mode = SaveMode | "errorifexists";

/** PySpark's keywords, and any of Spark's options. docs/data.md lists them. */
export interface WriteOptions {
  readonly format?: string;
  readonly mode?: Mode;
  readonly partitionBy?: string | readonly string[];
  readonly [option: string]: SourceOptions[string] | readonly string[] | SourceOptions;
}

const MODES: Readonly<Record<string, SaveMode>> = {
  error: "error",
  errorifexists: "error",
  default: "error",
  append: "append",
  overwrite: "overwrite",
  ignore: "ignore",
};

/**
 * Writes a DataFrame. Readers of files see all of a write or none of it. As in PySpark, the argument after a path may
 * be the mode, and the options then follow it.
 *
 * @example
 * const files = await orders.write.mode("overwrite").partitionBy("day").parquet("s3://bucket/orders");
 */
export class DataFrameWriter extends Configured {
  readonly #state: SessionState;
  readonly #query: Relation;
  #mode: SaveMode = "error";
  #partitionBy: readonly string[] | undefined;

  /** @internal */
  constructor(state: SessionState, query: Relation) {
    super();
    this.#state = state;
    this.#query = query;
  }

  /** Sets what to do if there is data already. By default the write fails. */
  mode(saveMode: Mode): this {
    const key = String(saveMode).toLowerCase();
    check(callOf("mode"), Object.hasOwn(MODES, key), '"error", "append", "overwrite" or "ignore"', saveMode);
    this.#mode = MODES[key] as SaveMode;
    return this;
  }

  /** Puts the rows into folders named `column=value`. */
  partitionBy(...cols: readonly (string | readonly string[])[]): this {
    this.#partitionBy = partitionNames(cols);
    return this;
  }

  /** Writes the rows, and returns the paths of the new files. */
  async save(path?: string, options?: WriteOptions | Mode, more?: WriteOptions): Promise<string[]> {
    this.#applyOptions(options, more);
    const format = this.source;
    const destination = { path, mode: this.#mode, options: this.#options, partitionBy: this.#partitionBy };
    return withEngine(this.#state, "save", async ({ identifyWrite, writeQuery }, execution) => {
      identifyWrite(path, destination.mode, this.#query);
      return writeQuery(await execution.analyze(this.#query), format, destination, execution);
    });
  }

  parquet(path: string, options?: WriteOptions | Mode, more?: WriteOptions): Promise<string[]> {
    return this.format("parquet").save(path, options, more);
  }

  csv(path: string, options?: WriteOptions | Mode, more?: WriteOptions): Promise<string[]> {
    return this.format("csv").save(path, options, more);
  }

  json(path: string, options?: WriteOptions | Mode, more?: WriteOptions): Promise<string[]> {
    return this.format("json").save(path, options, more);
  }

  /** Writes a line for each row. The DataFrame must have one column, of strings. */
  text(path: string, options?: WriteOptions): Promise<string[]> {
    return this.format("text").save(path, options);
  }

  /**
   * Writes a PostgreSQL, MySQL or MariaDB table. The table gets all of the rows or none.
   *
   * @example
   * await orders.write.jdbc(url, "orders", { mode: "append", upsertKeys: "id", user, password });
   */
  async jdbc(url: string, table: string, options?: WriteOptions | Mode, properties?: SourceOptions): Promise<void> {
    await this.format("jdbc")
      .options({ ...properties, url, dbtable: table })
      .save(undefined, options);
  }

  /** Makes a table. With the mode "append" it adds to one that exists, matching columns by name. */
  async saveAsTable(name: string, given?: WriteOptions): Promise<void> {
    this.#applyOptions(given);
    const query = this.#query;
    const mode = this.#mode;
    const format = this.source;
    const options = this.#options;
    const partitionedBy = this.#partitionBy;
    await withEngine(
      this.#state,
      "saveAsTable",
      async ({ createTable, parseDottedName, identifyWrite, insert }, execution) => {
        identifyWrite(name, mode, query);
        const parts = parseDottedName(name);
        const old = mode === "append" && (await execution.catalog.findTable(...qualify(parts, this.#state.database)));
        const unlessOverwritten = mode === "ignore" ? "ignore" : "fail";
        const ifExists = mode === "overwrite" ? "replace" : unlessOverwritten;
        if (!old)
          return createTable(
            { kind: "createTable", name: parts, query, format, options, partitionedBy, ifExists },
            execution,
          );
        const own = old.kind === "table" ? (old.partitionedBy ?? []) : [];
        if (partitionedBy && String(partitionedBy).toLowerCase() !== String(own).toLowerCase())
          fail(
            "INVALID_PARTITION_OPERATION",
            `The table is partitioned by [${own.join(", ")}], not [${partitionedBy.join(", ")}].`,
          );
        await insert(
          { kind: "insert", name: [old.database, old.name], query, options, overwrites: false, columns: "byName" },
          execution,
        );
      },
    );
  }

  /** Adds to a table that exists, matching columns by position. */
  async insertInto(tableName: string, overwrite?: boolean | { readonly overwrite?: boolean }): Promise<void> {
    const call = callOf("insertInto");
    const given = optionsOf<{ overwrite?: boolean }>(call, { overwrite }).overwrite;
    const overwrites = flag(call, "overwrite", given ?? this.#mode === "overwrite");
    return withEngine(this.#state, call, async ({ parseDottedName, identifyWrite, insert }, execution) => {
      identifyWrite(tableName, overwrites, this.#query);
      if (this.#partitionBy)
        fail("INVALID_ARGUMENT", "insertInto follows the table's partitions, and takes no partitionBy.");
      await insert(
        { kind: "insert", name: parseDottedName(tableName), query: this.#query, options: this.#options, overwrites },
        execution,
      );
    });
  }

  get #options(): Record<string, string> {
    return Object.fromEntries(this.given);
  }

  #applyOptions(given: WriteOptions | Mode = {}, more: WriteOptions = {}): void {
    check(
      callOf("save"),
      typeof more === "object" && !Array.isArray(more),
      "the rest of its options as an object",
      more,
    );
    const { format, mode, partitionBy, properties, ...options }: WriteOptions = {
      ...(typeof given === "string" ? { mode: given } : given),
      ...more,
    };
    if (format) this.format(format);
    if (mode) this.mode(mode);
    if (partitionBy) this.partitionBy(partitionBy);
    this.options(properties as SourceOptions | undefined).options(options as SourceOptions);
  }
}
