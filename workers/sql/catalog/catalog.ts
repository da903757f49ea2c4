/**
 * Databases, tables and views in the warehouse folder. What a name means is decided in the commit log of the folder of
 * that name; see shared/commit/table-log.ts.
 *
 *   _catalog/DATABASE.json          a database
 *   _catalog/DATABASE/NAME.N.json   a copy of version N of a name's log
 *   TABLE/part-*                    the files of a managed table in `default`
 *   DATABASE.db/TABLE/part-*        and in any other database
 */

import { mapLimited } from "../../../shared/async.ts";
import { type CatalogCopy, parseCatalogCopies, TableLog } from "../../../shared/commit/table-log.ts";
import { codeOf, ignoring, messageOf } from "../../../shared/errors.ts";
import type { Conf } from "../../../shared/protocol/conf.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { findDocument, writeDocument } from "../../../shared/storage/documents.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import { COMMITS, inSnapshot } from "../../engine/driver/action.ts";
import type { Driver } from "../../engine/driver/driver.ts";
import { commitExternalWrite } from "../../engine/files/commit.ts";
import { type TableWrite, writeFolder } from "../../engine/files/write-folder.ts";
import { fail, quoted } from "../common/errors.ts";
import { isManaged } from "./formats.ts";
import { DEFAULT_DATABASE, isStorable } from "./names.ts";
import type { DatabaseRecord, TableRecord } from "./records.ts";

/**
 * The record of a dropped name is kept this long. It stops a writer that was paused during the drop from restarting the
 * name's log.
 */
const DROPPED_RETENTION_MS = 24 * 60 * 60_000;

function requireStorable(name: string): string {
  return isStorable(name)
    ? name
    : fail(
        "INVALID_SCHEMA_OR_RELATION_NAME",
        `${quoted(name)} cannot name a table or a database: use up to 128 letters, digits and underscores.`,
      );
}

function rethrowWithWarehouseHint(error: unknown): never {
  if (codeOf(error) !== "PATH_NOT_ALLOWED") throw error;
  const remedy = "Tables are looked up in the warehouse: set spark.sql.warehouse.dir to a folder that you may use.";
  return fail("PATH_NOT_ALLOWED", `${messageOf(error)} ${remedy}`);
}

const entriesOf = (folder: string): Promise<Entry[]> =>
  Array.fromAsync(storage.list(folder)).catch(rethrowWithWarehouseHint);

const titleOf = ({ kind, database, name }: TableRecord): string => `the ${kind} ${database}.${name}`;

export class StoredCatalog {
  readonly warehouse: string;
  readonly #driver: Driver;
  readonly #logs = new Map<string, TableLog>();

  constructor(driver: Driver, conf: Conf) {
    this.warehouse = driver.locate(conf.text("spark.sql.warehouse.dir") ?? child(driver.layout.root, "warehouse"));
    this.#driver = driver;
  }

  folderOfDatabase(database: string): string {
    return database === DEFAULT_DATABASE ? this.warehouse : child(this.warehouse, `${requireStorable(database)}.db`);
  }

  folderOf(table: TableRecord): string {
    return (table.kind === "table" && table.location) || this.logOf(table).root;
  }

  logOf({ database, name }: Pick<TableRecord, "database" | "name">): TableLog {
    const root = child(this.folderOfDatabase(database), requireStorable(name));
    const log = this.#logs.get(root) ?? new TableLog(COMMITS, root, this.#inCatalog(database, name));
    this.#logs.set(root, log);
    return log;
  }

  async findDatabase(name: string): Promise<DatabaseRecord | undefined> {
    if (name === DEFAULT_DATABASE) return { name, comment: "default database" };
    return isStorable(name)
      ? findDocument<DatabaseRecord>(`${this.#inCatalog(name)}.json`).catch(rethrowWithWarehouseHint)
      : undefined;
  }

  async database(name: string): Promise<DatabaseRecord> {
    return (await this.findDatabase(name)) ?? fail("SCHEMA_NOT_FOUND", `There is no database ${quoted(name)}.`);
  }

  /**
   * Looks up a table or a view in the action's snapshot, so the action later lists a managed table's files at the same
   * version.
   */
  async findTable(database: string, name: string): Promise<TableRecord | undefined> {
    if (!isStorable(database) || !isStorable(name)) return undefined;
    const log = this.logOf({ database, name });
    const { definition } = await inSnapshot((snapshot) => snapshot.stateOf(log)).catch(rethrowWithWarehouseHint);
    return (definition?.record as TableRecord | null | undefined) ?? undefined;
  }

  async databases(): Promise<string[]> {
    const documents = (await entriesOf(this.#inCatalog())).filter(({ isFolder }) => !isFolder);
    return [DEFAULT_DATABASE, ...documents.map(({ location }) => nameOf(location).replace(/\.json$/, ""))].sort();
  }

  /**
   * Lists a database's tables and views, sorted by name. It looks at the folders too, because the copy in `_catalog` is
   * written only after the commit.
   */
  async tables(database: string, isWanted: (name: string) => boolean = () => true): Promise<TableRecord[]> {
    await this.database(database);
    const folders = (await entriesOf(this.folderOfDatabase(database))).filter(({ isFolder }) => isFolder);
    const copied = (await this.#newestCopies(database)).filter(({ isDropped }) => !isDropped);
    const names = new Set([...folders.map(({ location }) => nameOf(location)), ...copied.map(({ name }) => name)]);
    const found = await mapLimited([...names].filter(isWanted).sort(), 16, (name) => this.findTable(database, name));
    return found.filter((table) => table !== undefined);
  }

  /** Creates a database, and returns false if the name is taken. */
  async createDatabase(record: DatabaseRecord, { isIdempotent }: { readonly isIdempotent: boolean }): Promise<boolean> {
    if (record.name === DEFAULT_DATABASE) return false;
    const location = `${this.#inCatalog(record.name)}.json`;
    const effect = { description: `the creation of the database ${record.name}`, isIdempotent, isAtomic: false };
    return commitExternalWrite(this.#driver, effect, async (announce) => {
      await announce();
      const creating = writeDocument(location, record, { ifAbsent: true }).then(() => true);
      return (await creating.catch(ignoring("PATH_ALREADY_EXISTS"))) ?? false;
    });
  }

  async dropDatabase(name: string): Promise<void> {
    const effect = { description: `the drop of the database ${name}`, isAtomic: false };
    await commitExternalWrite(this.#driver, effect, (announce) =>
      announce().then(() => storage.remove([`${this.#inCatalog(name)}.json`])),
    );
    await storage.removeEmptyFolder(this.folderOfDatabase(name));
  }

  /** Describes a write of rows. A write to a managed table commits only while the table still has this definition. */
  async writeTo(table: TableRecord): Promise<TableWrite> {
    const target = titleOf(table);
    return (await isManaged(table)) ? { target, log: this.logOf(table), definition: { read: table } } : { target };
  }

  /**
   * Describes a write that changes a name's definition from `old` to `next`. Either is undefined where the name is
   * unused.
   */
  async redefinition(
    old: TableRecord | undefined,
    next: TableRecord | undefined,
    { isIdempotent = false } = {},
  ): Promise<TableWrite> {
    const table = (next ?? old) as TableRecord;
    // Later writes compare the record with what they read from storage, so fields that are undefined are removed here
    // too.
    const record = next ? (JSON.parse(JSON.stringify(next)) as TableRecord) : null;
    const change = old ? "replacement" : "creation";
    return {
      target: titleOf(table),
      description: `the ${next ? change : "drop"} of ${titleOf(table)}`,
      isIdempotent,
      log: this.logOf(table),
      definition: { read: old ?? null, next: { record, ownsFolder: await isManaged(next) } },
    };
  }

  /** Creates, replaces or drops a table or a view in one commit, which also removes the rows of a managed table. */
  async define(
    old: TableRecord | undefined,
    next: TableRecord | undefined,
    { isIdempotent = false } = {},
  ): Promise<void> {
    const table = await this.redefinition(old, next, { isIdempotent });
    const { root: folder } = this.logOf((next ?? old) as TableRecord);
    await writeFolder(this.#driver, { folder, mode: await this.modeFor(old, next), table });
    if (old && !next) await this.#forgetDropped(old.database).catch(() => {});
  }

  /** Returns the save mode with which a change of definition treats the files already in the name's folder. */
  async modeFor(
    old: TableRecord | undefined,
    next: TableRecord | undefined,
  ): Promise<"error" | "overwrite" | "append"> {
    const { root } = this.logOf((next ?? old) as TableRecord);
    const isLocatedThere = (table: TableRecord | undefined): boolean =>
      table?.kind === "table" && table.location === root;
    const wasManaged = await isManaged(old);
    if (await isManaged(next)) return wasManaged || isLocatedThere(old) ? "overwrite" : "error";
    return wasManaged && !isLocatedThere(next) ? "overwrite" : "append";
  }

  async #forgetDropped(database: string): Promise<void> {
    const copies = parseCatalogCopies(await entriesOf(this.#inCatalog(database)));
    const isExpired = ({ isDropped, modifiedAt = Infinity }: CatalogCopy): boolean =>
      isDropped && Date.now() - modifiedAt > DROPPED_RETENTION_MS;
    // Removing the record of a drop would bring an earlier copy back to life, so only a name's sole copy is removed.
    const alone = [...Map.groupBy(copies, ({ name }) => name).values()].filter(({ length }) => length === 1).flat();
    await storage.remove(alone.filter(isExpired).map(({ location }) => location));
  }

  async #newestCopies(database: string): Promise<CatalogCopy[]> {
    const copies = parseCatalogCopies(await entriesOf(this.#inCatalog(database)));
    return [...new Map(copies.map((copy) => [copy.name, copy])).values()];
  }

  #inCatalog(...names: readonly string[]): string {
    return child(this.warehouse, "_catalog", ...names.map(requireStorable));
  }
}
