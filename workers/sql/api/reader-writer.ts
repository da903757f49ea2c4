import { callOf, check } from "../../rdd/arguments.ts";
import { qualify } from "../catalog/names.ts";
import { unsupported } from "../errors.ts";
import type { SaveMode } from "../sources/write.ts";
import type { SessionState } from "../state.ts";
import type { Relation } from "../syntax/ast.ts";
import type { DataFrame } from "./data-frame.ts";
import { withEngine } from "./engine.ts";
import { namedNode } from "./operands.ts";

type OptionValue = string | number | boolean;

export function tableNamed(name: string): Relation {
  const node = namedNode(String(name));
  return { kind: "table", name: node.kind === "name" ? node.parts : [name] };
}

/**
 * Reads files. Nothing is touched until an action runs.
 *
 * @example
 * spark.read.parquet("s3://bucket/orders");
 */
export class DataFrameReader {
  readonly #wrap: (relation: Relation) => DataFrame;
  #format = "parquet";
  #schema: string | undefined;

  /** @internal */
  constructor(wrap: (relation: Relation) => DataFrame) {
    this.#wrap = wrap;
  }

  format(source: string): this {
    this.#format = source.toLowerCase();
    return this;
  }

  /** The columns to read, such as `"id bigint, name string"`. One that the files lack is NULL. */
  schema(schema: string): this {
    this.#schema = schema;
    return this;
  }

  load(path: string | readonly string[]): DataFrame {
    const paths = [path].flat();
    check(
      callOf("load"),
      paths.length > 0 && paths.every((one) => typeof one === "string" && one !== ""),
      "a path",
      path,
    );
    return this.#wrap({ kind: "files", format: this.#format, paths, schema: this.#schema });
  }

  parquet(...paths: readonly string[]): DataFrame {
    return this.format("parquet").load(paths);
  }

  table(tableName: string): DataFrame {
    return this.#wrap(tableNamed(tableName));
  }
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
 * Writes a DataFrame. Readers see all of a write or none of it.
 *
 * @example
 * await orders.write.mode("overwrite").parquet("s3://bucket/orders");
 */
export class DataFrameWriter {
  readonly #state: SessionState;
  readonly #query: Relation;
  #format = "parquet";
  #mode: SaveMode = "error";
  #compression: string | undefined;

  /** @internal */
  constructor(state: SessionState, query: Relation) {
    this.#state = state;
    this.#query = query;
  }

  format(source: string): this {
    this.#format = source.toLowerCase();
    return this;
  }

  /** What to do if there is data already. By default, fail. */
  mode(saveMode: SaveMode | "errorifexists"): this {
    const key = String(saveMode).toLowerCase();
    check(callOf("mode"), Object.hasOwn(MODES, key), '"error", "append", "overwrite" or "ignore"', saveMode);
    this.#mode = MODES[key] as SaveMode;
    return this;
  }

  /** There is one: `compression`, which is "snappy", "zstd", "gzip" or "none". */
  option(key: string, value: OptionValue): this {
    if (key.toLowerCase() !== "compression") unsupported(`the option "${key}"`);
    this.#compression = String(value);
    return this;
  }

  /** Returns the paths of the new files. */
  save(path: string): Promise<string[]> {
    return withEngine(this.#state, "save", async ({ writeQuery }, execution) => {
      check(execution.planning.call, typeof path === "string" && path !== "", "a path", path);
      if (this.#format !== "parquet") unsupported(`writing files of the format "${this.#format}"`);
      const destination = {
        folder: this.#state.driver.locate(path),
        format: this.#format,
        mode: this.#mode,
        compression: this.#compression,
      };
      return writeQuery(await execution.analyze(this.#query), destination, execution);
    });
  }

  parquet(
    path: string,
    { mode, compression }: { readonly mode?: SaveMode; readonly compression?: string } = {},
  ): Promise<string[]> {
    if (mode) this.mode(mode);
    if (compression) this.option("compression", compression);
    return this.format("parquet").save(path);
  }

  /** Makes a table. With the mode "append" it adds to one that exists, matching columns by name. */
  saveAsTable(name: string): Promise<void> {
    return withEngine(this.#state, "saveAsTable", async ({ createTable, dottedNameOf, insert }, execution) => {
      const [parts, query, mode] = [dottedNameOf(name), this.#query, this.#mode];
      const table = qualify(parts, this.#state.database);
      if (mode === "append" && (await execution.findTable(...table)))
        await insert({ kind: "insert", name: table, query, overwrites: false, columns: "byName" }, execution);
      else
        await createTable(
          {
            kind: "createTable",
            name: parts,
            query,
            format: this.#format,
            ifExists: mode === "overwrite" ? "replace" : mode === "ignore" ? "ignore" : "fail",
          },
          execution,
        );
    });
  }

  /** Adds to a table that exists, matching columns by position. */
  insertInto(tableName: string, overwrite: boolean = this.#mode === "overwrite"): Promise<void> {
    return withEngine(this.#state, "insertInto", async ({ dottedNameOf, insert }, execution) => {
      await insert(
        { kind: "insert", name: dottedNameOf(tableName), query: this.#query, overwrites: overwrite },
        execution,
      );
    });
  }
}
