import { CannotTravel, portable, TRAVEL } from "../../engine/closures/portable.ts";
import { callOf, count, misuse, optionsOf } from "../../rdd/common/arguments.ts";
import { Lineage } from "../../rdd/lineage.ts";
import { applyElementwise } from "../../rdd/plans/dataset.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { GLOBAL_DATABASE, viewKey } from "../catalog/names.ts";
import type { SessionState } from "../session/state.ts";
import type { Relation } from "../syntax/ast.ts";
import { aliasNode, callNode, intNode, rowCountNode, STAR, selectFrom } from "../syntax/nodes.ts";
import { withEngine } from "./engine.ts";
import { exportField, type SchemaField } from "./schemas.ts";
import { DataFrameWriter } from "./writer.ts";

/** A row as an object, keyed by column name. docs/dataframes.md says what each type's values are. */
export type Row = Record<string, unknown>;

/** A zod schema, or anything else that checks a value and gives it a type. */
export interface RowSchema<R> {
  parse(row: unknown): R;
}

export interface ShowOptions {
  readonly n?: number;
  /** The maximum number of characters in a cell. `true` means 20, and `false` means no limit. */
  readonly truncate?: boolean | number;
  readonly vertical?: boolean;
}

const parsing = portable("sql.parsing", (schema: RowSchema<unknown>) => (row: unknown) => schema.parse(row));

/** The base class of DataFrame, with its state and the actions that run it. */
export abstract class FrameActions<R> {
  /** @internal */
  readonly state: SessionState;
  /** @internal */
  readonly relation: Relation;
  /** @internal */
  readonly rowSchema: RowSchema<R> | undefined;
  #rdd: RDD<R> | undefined;

  /** @internal */
  constructor(state: SessionState, relation: Relation, rowSchema?: RowSchema<R>) {
    this.state = state;
    this.relation = relation;
    this.rowSchema = rowSchema;
  }

  /** @internal Wraps a relation in a DataFrame that has the same row type as this one. */
  abstract over(relation: Relation): FrameActions<R>;

  get write(): DataFrameWriter {
    return new DataFrameWriter(this.state, this.relation).format(this.state.defaultFormat);
  }

  /** Whether the DataFrame reads a stream, and so must be run by `writeStream`. */
  isStreaming(): Promise<boolean> {
    return withEngine(this.state, "isStreaming", ({ readsStream }, execution) => readsStream(this.relation, execution));
  }

  /**
   * Lists the URIs of all the files of the tables that the DataFrame reads, including files that a filter would skip.
   */
  inputFiles(): Promise<string[]> {
    return withEngine(this.state, "inputFiles", ({ inputFilesOf }, execution) =>
      inputFilesOf(this.relation, execution),
    );
  }

  /** The DataFrame's rows as an RDD. */
  get rdd(): RDD<R> {
    const { state, relation, rowSchema } = this;
    const call = callOf("rdd");
    this.#rdd ??= state.context.wrap<R>(
      new Lineage(state.driver, call, "narrow", [], async () => {
        const rows = await withEngine(state, call, ({ datasetOf }, execution) => datasetOf(relation, execution));
        return (rowSchema ? applyElementwise(rows, { kind: "map", call, f: parsing(rowSchema) }) : rows) as never;
      }),
    );
    return this.#rdd;
  }

  /** Returns all the rows. They must fit in `spark.driver.maxResultSize`. */
  collect(): Promise<R[]> {
    return this.#rows("collect", this.relation);
  }

  async take(num: number): Promise<R[]> {
    return this.#rows("take", {
      kind: "limit",
      input: this.relation,
      limit: rowCountNode(count(callOf("take"), "num", num)),
    });
  }

  head(): Promise<R | null>;
  head(n: number): Promise<R[]>;
  head(n?: number): Promise<unknown> {
    return n === undefined ? this.first() : this.take(n);
  }

  async first(): Promise<R | null> {
    return (await this.take(1))[0] ?? null;
  }

  count(): Promise<number> {
    return this.#count("count", this.relation);
  }

  async isEmpty(): Promise<boolean> {
    return (await this.#count("isEmpty", { kind: "limit", input: this.relation, limit: intNode(1) })) === 0;
  }

  /** Prints the first rows, 20 by default, as a table in the app's log. */
  async show(n?: number | ShowOptions, truncate?: boolean | number | ShowOptions, vertical?: boolean): Promise<void> {
    const call = callOf("show");
    const options = optionsOf<ShowOptions>(call, { n, truncate, vertical });
    const layout = {
      truncate: (options.truncate ?? true) === true ? 20 : Number(options.truncate),
      isVertical: options.vertical ?? false,
    };
    console.log(
      await withEngine(this.state, call, ({ formatFirstRows }, execution) =>
        formatFirstRows(this.relation, count(call, "n", options.n ?? 20), layout, execution),
      ),
    );
  }

  async schema(): Promise<{ readonly fields: SchemaField[] }> {
    const { fields } = await withEngine(this.state, "schema", ({ schemaOfQuery }, execution) =>
      schemaOfQuery(this.relation, execution),
    );
    return { fields: fields.map(exportField) };
  }

  async columns(): Promise<string[]> {
    return (await this.schema()).fields.map(({ name }) => name);
  }

  async dtypes(): Promise<[name: string, type: string][]> {
    return (await this.schema()).fields.map(({ name, type }) => [name, type]);
  }

  async printSchema(): Promise<void> {
    console.log(
      await withEngine(this.state, "printSchema", async ({ schemaOfQuery, formatSchemaTree }, execution) =>
        formatSchemaTree(await schemaOfQuery(this.relation, execution)),
      ),
    );
  }

  /** Prints the query's stages. With "analyze" it runs them, and adds each one's rows, bytes and time. */
  async explain(mode: boolean | "simple" | "extended" | "analyze" = false): Promise<void> {
    console.log(
      await withEngine(this.state, "explain", ({ explain }, execution) =>
        explain(this.relation, mode === true ? "extended" : mode || "simple", execution),
      ),
    );
  }

  /** Keeps the DataFrame's rows in storage once an action has computed them. */
  cache(): this {
    this.state.cache(this.relation);
    return this;
  }

  /** Like `cache`. Every storage level acts alike. */
  persist(_storageLevel?: string): this {
    return this.cache();
  }

  unpersist(): this {
    this.state.uncache(this.relation);
    return this;
  }

  /** Gives the DataFrame a name in SQL. The name takes effect at once. */
  async createOrReplaceTempView(name: string): Promise<void> {
    this.#createView([name], { replaces: true });
  }

  async createTempView(name: string): Promise<void> {
    this.#createView([name], { replaces: false });
  }

  /** Names the DataFrame `global_temp.NAME`, for the life of the app. */
  async createOrReplaceGlobalTempView(name: string): Promise<void> {
    this.#createView([GLOBAL_DATABASE, name], { replaces: true });
  }

  /** A DataFrame is not its rows: returning one as an app's result is an error that says to call an action. */
  toJSON(): never {
    throw new TypeError("it holds a DataFrame. Call an action, such as collect()");
  }

  /** @internal */
  [TRAVEL](): never {
    throw new CannotTravel("a DataFrame", "DataFrames can be used only on the driver.", "CONTEXT_ONLY_VALID_ON_DRIVER");
  }

  #createView(parts: readonly string[], { replaces }: { readonly replaces: boolean }): void {
    if (!replaces && this.state.views.has(viewKey(parts)))
      throw misuse(callOf("createTempView"), `finds the name "${parts}" taken.`, "TEMP_TABLE_OR_VIEW_ALREADY_EXISTS");
    this.state.setView(viewKey(parts), { name: parts.join("."), query: this.relation, database: this.state.database });
  }

  #rows(name: string, query: Relation): Promise<R[]> {
    return withEngine(this.state, name, async ({ objectsOf }, execution) =>
      (await objectsOf(query, execution)).map((row) => (this.rowSchema ? this.rowSchema.parse(row) : (row as R))),
    );
  }

  #count(name: string, input: Relation): Promise<number> {
    const query = selectFrom(input, [aliasNode(callNode("count", STAR), "n")]);
    return withEngine(this.state, name, async ({ tableOf }, execution) =>
      Number((await tableOf(query, execution)).rows[0]?.[0]),
    );
  }
}
