/**
 * Databases, tables and views, as documents in the warehouse folder.
 *
 *   _catalog/DATABASE.json          _catalog/DATABASE/TABLE.json
 *   TABLE/part-*                    the files of a managed table in `default`
 *   DATABASE.db/TABLE/part-*        and in any other database
 */
import { codeOf, messageOf } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { findDocument, writeDocument } from "../../../shared/storage/documents.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import { fail, quoted } from "../errors.ts";
import type { SessionState } from "../state.ts";
import { DEFAULT_DATABASE } from "./names.ts";
import { type DatabaseRecord, isManaged, type TableRecord } from "./records.ts";

/** A name is part of a path, so as in Spark it has only these characters. Tables may not look like bookkeeping. */
const isStorable = (name: string): boolean => /^\w{1,128}$/.test(name) && name !== "_catalog";

function storable(name: string): string {
  return isStorable(name)
    ? name
    : fail(
        "INVALID_SCHEMA_OR_RELATION_NAME",
        `${quoted(name)} cannot name a table or a database: use up to 128 letters, digits and underscores.`,
      );
}

function explained(error: unknown): never {
  if (codeOf(error) !== "PATH_NOT_ALLOWED") throw error;
  const remedy = "Tables are looked up in the warehouse: set spark.sql.warehouse.dir to a folder that you may use.";
  return fail("PATH_NOT_ALLOWED", `${messageOf(error)} ${remedy}`);
}

export class StoredCatalog {
  readonly warehouse: string;

  constructor({ driver, conf }: SessionState) {
    this.warehouse = driver.locate(conf.text("spark.sql.warehouse.dir") ?? child(driver.layout.root, "warehouse"));
  }

  folderOfDatabase(database: string): string {
    return database === DEFAULT_DATABASE ? this.warehouse : child(this.warehouse, `${storable(database)}.db`);
  }

  folderOf(table: TableRecord): string {
    return (
      (table.kind === "table" && table.location) || child(this.folderOfDatabase(table.database), storable(table.name))
    );
  }

  async findDatabase(name: string): Promise<DatabaseRecord | undefined> {
    return name === DEFAULT_DATABASE
      ? { name, comment: "default database" }
      : isStorable(name)
        ? findDocument<DatabaseRecord>(this.#documentOf(name)).catch(explained)
        : undefined;
  }

  async database(name: string): Promise<DatabaseRecord> {
    return (await this.findDatabase(name)) ?? fail("SCHEMA_NOT_FOUND", `There is no database ${quoted(name)}.`);
  }

  async findTable(database: string, name: string): Promise<TableRecord | undefined> {
    return isStorable(database) && isStorable(name)
      ? findDocument<TableRecord>(this.#documentOf(database, name)).catch(explained)
      : undefined;
  }

  async databases(): Promise<string[]> {
    return [DEFAULT_DATABASE, ...(await this.#namesIn())].sort();
  }

  async tables(database: string): Promise<string[]> {
    return this.#namesIn((await this.database(database)).name);
  }

  /** Returns false if the name is taken. */
  async createDatabase(record: DatabaseRecord): Promise<boolean> {
    return record.name !== DEFAULT_DATABASE && this.#create(this.#documentOf(record.name), record, false);
  }

  /** Returns false if the name is taken and may not be replaced. */
  async putTable(record: TableRecord, replaces: boolean): Promise<boolean> {
    await this.database(record.database);
    return this.#create(this.#documentOf(record.database, record.name), record, replaces);
  }

  /** The name goes first, so that nobody reads a table that is half gone. */
  async dropTable(table: TableRecord): Promise<void> {
    await storage.remove([this.#documentOf(table.database, table.name)]);
    if (isManaged(table)) await storage.removeFolder(this.folderOf(table));
  }

  async dropDatabase(name: string): Promise<void> {
    await storage.remove([this.#documentOf(name)]);
  }

  #documentOf(...names: readonly string[]): string {
    return `${child(this.warehouse, "_catalog", ...names.map(storable))}.json`;
  }

  async #namesIn(...names: readonly string[]): Promise<string[]> {
    const entries = await Array.fromAsync(storage.list(child(this.warehouse, "_catalog", ...names))).catch(explained);
    return entries
      .flatMap(({ location, isFolder }) => (isFolder ? [] : nameOf(location).replace(/\.json$/, "")))
      .sort();
  }

  #create(location: string, record: object, replaces: boolean): Promise<boolean> {
    const isTaken = (error: unknown): Promise<boolean> =>
      codeOf(error) === "PATH_ALREADY_EXISTS" ? Promise.resolve(false) : Promise.reject(error);
    return writeDocument(location, record, { ifAbsent: !replaces }).then(() => true, isTaken);
  }
}
