/** The steps that the save modes share. None of them changes the user's table. */

import { commitExternalWrite } from "../../../engine/files/commit.ts";
import type { WriteContext } from "../../../sql/connector/contexts.ts";
import type { TaskWriter } from "../../../sql/connector/kernel.ts";
import type { LogicalPlan } from "../../../sql/plans/plan.ts";
import * as T from "../../../sql/types/data-type.ts";
import type { TableColumn } from "../client/database.ts";
import type { InsertTarget } from "./inserts.ts";
import type { StagedPartition, StagingArea, TableTarget } from "./stage-rows.ts";
import { createStaging, rowsInScratch, rowsInTable, type StagedRows } from "./staging.ts";
import { checkKeys, createTableSql, requireField } from "./table-definition.ts";
import { describeTable, retrying, runAll, type WriteTarget } from "./target.ts";
import type { Announce } from "./transaction.ts";
import type { WorkTables } from "./work-tables.ts";

export interface TableWriteParts {
  readonly target: WriteTarget;
  readonly tables: WorkTables;
  readonly plan: LogicalPlan;
  readonly schema: T.StructType;
  readonly context: WriteContext;
  readonly writerOf: (target: TableTarget) => TaskWriter<StagedPartition>;
}

/** A table, with those of its columns that the query gives, in the query's order. */
export interface MatchedTable extends InsertTarget {
  readonly shapes: readonly TableColumn[];
}

export class TableWrite {
  readonly target: WriteTarget;
  readonly tables: WorkTables;
  readonly schema: T.StructType;
  readonly #plan: LogicalPlan;
  readonly #context: WriteContext;
  readonly #writerOf: TableWriteParts["writerOf"];
  readonly #keyFields: readonly T.Field[];
  #scratchFolder: string | undefined;

  constructor({ target, tables, plan, schema, context, writerOf }: TableWriteParts) {
    this.target = target;
    this.tables = tables;
    this.schema = schema;
    this.#plan = plan;
    this.#context = context;
    this.#writerOf = writerOf;
    const keys = target.options.get("upsertkeys")?.split(",") ?? [];
    this.#keyFields = keys.map((name) => requireField(schema.fields, name.trim(), "The data"));
  }

  /** Returns the statement that creates a table for the query's columns. */
  createTableSql(table: string): string {
    const keys = this.#keyFields.map(({ name }) => name);
    return createTableSql(table, this.schema.fields, keys, this.target.options, this.target.dialect);
  }

  match(table: string, own: readonly TableColumn[]): MatchedTable {
    const columnFor = ({ name }: T.Field): TableColumn => requireField(own, name, this.target.table);
    const shapes = this.schema.fields.map(columnFor);
    const keys = this.#keyFields.map((field) => columnFor(field).name);
    return { table, shapes, columns: shapes.map(({ name }) => name), keys };
  }

  async checkKeys({ table, keys }: InsertTarget): Promise<void> {
    const { connect, dialect } = this.target;
    if (keys.length > 0) await connect((connection) => checkKeys(table, keys, connection, dialect));
  }

  /** Runs the statements that make `table`, a work table. */
  makeTable(table: string, statements: readonly string[]): Promise<MatchedTable> {
    return this.target.connect(async (connection) => {
      await runAll(connection, statements);
      return this.match(table, await describeTable(table, connection));
    });
  }

  /** Runs the query. Its rows go to a staging table like `like` if one can be made, and otherwise to scratch space. */
  async stage(like: MatchedTable, { isOneStatement = false } = {}): Promise<StagedRows> {
    const table = await createStaging(this.target, like, this.tables);
    if (!table) return this.stageInScratch(like.shapes);
    const winners = await this.#run({ kind: "table", table }, like.shapes);
    return rowsInTable(this.target, table, winners, { isOneStatement });
  }

  async stageInScratch(shapes: readonly TableColumn[]): Promise<StagedRows> {
    const { scratch } = this.#context.driver;
    const folder = scratch.newName("jdbc");
    this.#scratchFolder = folder;
    const winners = await this.#run({ kind: "scratch", folder }, shapes);
    return rowsInScratch(this.target, scratch.locationOf(folder), shapes, winners);
  }

  /**
   * Moves staged rows into a work table. A retry empties the table first, so the outcome of an earlier try does not
   * matter.
   */
  fill(into: InsertTarget, staged: StagedRows): Promise<void> {
    const { connect, dialect } = this.target;
    let tries = 0;
    return retrying(() =>
      connect(async (connection) => {
        await runAll(connection, dialect.beginOverwrite(into.table, undefined));
        if (tries++ > 0) await connection.run(`DELETE FROM ${into.table}`);
        await staged.moveInto(into, connection);
        await connection.run("COMMIT");
      }),
    );
  }

  /**
   * Every lasting change to the user's table is made by `work`, and nothing before it shows in that table. If `work`
   * throws COMMIT_STATE_UNKNOWN, the table may have changed. Any other error means that it has not.
   */
  commit(
    what: "an append to" | "an overwrite of" | "the creation of",
    work: (announce: Announce) => Promise<void>,
  ): Promise<void> {
    const effect = { description: `${what} ${this.target.label}`, isAtomic: true };
    return commitExternalWrite(this.#context.driver, effect, work);
  }

  /** Discards the scratch files and work tables. It never rejects, since it may follow a commit. */
  async close(): Promise<void> {
    if (this.#scratchFolder) this.#context.driver.scratch.discard(this.#scratchFolder);
    await this.tables.dropAll();
  }

  #run(staging: StagingArea, columns: readonly TableColumn[]): Promise<StagedPartition[]> {
    const { options } = this.target;
    const keyOrdinals = this.#keyFields.map((field) => this.schema.fields.indexOf(field));
    const types = T.partsOf(this.schema);
    return this.#context.runner.write(this.#plan, this.#writerOf({ options, staging, columns, types, keyOrdinals }));
  }
}
