import { type Call, optionsOf } from "../../rdd/common/arguments.ts";
import { qualify, viewKey } from "../catalog/names.ts";

import type { SessionState } from "../session/state.ts";
import type { Statement } from "../syntax/statement.ts";
import { typeName } from "../types/data-type.ts";
import { commentOf } from "../types/ddl.ts";
import { withEngine } from "./engine.ts";

export interface TableInfo {
  readonly name: string;
  readonly database: string | null;
  readonly description: string | null;
  readonly tableType: "MANAGED" | "EXTERNAL" | "VIEW" | "TEMPORARY";
  readonly isTemporary: boolean;
}

export interface ColumnInfo {
  readonly name: string;
  readonly dataType: string;
  readonly description: string | null;
  readonly nullable: boolean;
}

type InDatabase = string | { readonly dbName?: string };

/** Returns the database as the first part of a table's name, if it is given as a separate argument. */
const databaseOf = (call: Call, dbName: InDatabase | undefined): string[] =>
  [optionsOf<{ dbName?: string }>(call, { dbName }).dbName ?? []].flat();

/**
 * The session's databases, tables, views and functions.
 *
 * @example
 * if (!(await spark.catalog.tableExists("orders"))) await orders.write.saveAsTable("orders");
 */
export class Catalog {
  readonly #state: SessionState;

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state;
  }

  async currentDatabase(): Promise<string> {
    return this.#state.database;
  }

  setCurrentDatabase(dbName: string): Promise<void> {
    return this.#run("setCurrentDatabase", dbName, (name) => ({ kind: "use", name }));
  }

  listDatabases(pattern?: string): Promise<{ name: string; description: string | null; locationUri: string }[]> {
    return withEngine(this.#state, "listDatabases", async ({ matcherOf }, { catalog }) => {
      const records = await Promise.all(
        (await catalog.databases()).filter(matcherOf(pattern)).map((name) => catalog.database(name)),
      );
      return records.map(({ name, comment }) => ({
        name,
        description: comment ?? null,
        locationUri: catalog.folderOfDatabase(name),
      }));
    });
  }

  databaseExists(dbName: string): Promise<boolean> {
    return withEngine(
      this.#state,
      "databaseExists",
      async (_, { catalog }) => (await catalog.findDatabase(dbName.toLowerCase())) !== undefined,
    );
  }

  listTables(dbName: string = this.#state.database, pattern?: string): Promise<TableInfo[]> {
    return withEngine(this.#state, "listTables", async ({ listTables }, execution) =>
      (await listTables(dbName.toLowerCase(), pattern, execution)).map(({ name, database, record, tableType }) => ({
        name,
        database: database || null,
        description: record?.comment ?? null,
        tableType,
        isTemporary: !record,
      })),
    );
  }

  tableExists(tableName: string, dbName?: InDatabase): Promise<boolean> {
    return withEngine(this.#state, "tableExists", async ({ parseDottedName }, execution) => {
      const parts = [...databaseOf(execution.call, dbName), ...parseDottedName(tableName)];
      return (
        this.#state.views.has(viewKey(parts)) ||
        (await execution.catalog.findTable(...qualify(parts, this.#state.database))) !== undefined
      );
    });
  }

  listColumns(tableName: string, dbName?: InDatabase): Promise<ColumnInfo[]> {
    return withEngine(this.#state, "listColumns", async ({ columnsOf, parseDottedName }, execution) =>
      (await columnsOf([...databaseOf(execution.call, dbName), ...parseDottedName(tableName)], execution)).map(
        (field) => ({
          name: field.name,
          dataType: typeName(field.type),
          description: commentOf(field) ?? null,
          nullable: field.nullable ?? true,
        }),
      ),
    );
  }

  listFunctions(): Promise<{ name: string; isTemporary: boolean }[]> {
    return withEngine(this.#state, "listFunctions", ({ builtInNames }) =>
      [...new Set([...builtInNames(), ...this.#state.functions.keys()])]
        .sort()
        .map((name) => ({ name, isTemporary: this.#state.functions.has(name) })),
    );
  }

  async functionExists(functionName: string): Promise<boolean> {
    return (await this.listFunctions()).some(({ name }) => name === functionName.toLowerCase());
  }

  /** Drops a temporary view, and returns whether it existed. */
  async dropTempView(viewName: string): Promise<boolean> {
    return this.#state.setView(viewKey([viewName]), undefined);
  }

  cacheTable(tableName: string): Promise<void> {
    return this.#run("cacheTable", tableName, (name) => ({ kind: "cache", name, isLazy: true }));
  }

  uncacheTable(tableName: string): Promise<void> {
    return this.#run("uncacheTable", tableName, (name) => ({ kind: "uncache", name, mayBeMissing: false }));
  }

  isCached(tableName: string): Promise<boolean> {
    return withEngine(this.#state, "isCached", async ({ cacheKeyOf, parseDottedName }, execution) =>
      this.#state.caches.has(await cacheKeyOf(parseDottedName(tableName), execution)),
    );
  }

  /** Empties the session's caches. Call it when the table's files have changed. */
  refreshTable(tableName: string): Promise<void> {
    return this.#run("refreshTable", tableName, (name) => ({ kind: "refresh", name }));
  }

  async clearCache(): Promise<void> {
    for (const key of [...this.#state.caches.keys()]) this.#state.uncache(key);
  }

  #run(method: string, name: string, statement: (parts: string[]) => Statement): Promise<void> {
    return withEngine(
      this.#state,
      method,
      async ({ parseDottedName, runStatement }, execution) =>
        void (await runStatement(statement(parseDottedName(name)), undefined, execution)),
    );
  }
}
