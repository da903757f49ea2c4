/**
 * The commit log of a table or a view. It lies in the warehouse's folder of that name, so one commit changes a managed
 * table's definition and its files together.
 *
 * The catalog keeps a copy of the last state that changed the definition. The log continues from that copy when its own
 * entries are gone. That happens when the name has no files, so that its folder is removed, and when another tool
 * empties the folder.
 */
import { encodeDocument } from "../storage/documents.ts";
import { child, nameOf, parentOf } from "../storage/location.ts";
import type { Entry } from "../storage/storage.ts";
import { type CommitEnvironment, CommitLog, padVersion } from "./commit-log.ts";
import { LOG_FOLDER } from "./folder-layout.ts";
import { EMPTY_STATE, type FolderState } from "./folder-state.ts";
import { convertFormat1Definition } from "./format-1.ts";

const STATE_OF_UNDEFINED_NAME: FolderState = { ...EMPTY_STATE, definition: { record: null, ownsFolder: false } };

/** A copy of a log's state in the catalog, in a file named `NAME.VERSION.json` or `NAME.VERSION.dropped`. */
export interface CatalogCopy extends Entry {
  /** The name of the table or the view. */
  readonly name: string;
  /** The version of the log that was copied. Format 1 had one file `NAME.json`, which counts as version 0. */
  readonly number: number;
  readonly isDropped: boolean;
}

/** Picks the copies out of a listing of a database's folder in the catalog, and sorts them, the oldest first. */
export function parseCatalogCopies(entries: readonly Entry[]): CatalogCopy[] {
  const copies = entries.flatMap((entry) => {
    const [, name, number = 0, ending] = /^(\w+)(?:\.(\d+))?\.(json|dropped)$/.exec(nameOf(entry.location)) ?? [];
    return name === undefined ? [] : { ...entry, name, number: Number(number), isDropped: ending === "dropped" };
  });
  return copies.sort((a, b) => a.number - b.number);
}

export class TableLog extends CommitLog {
  /** The location of this name's copies in the catalog, without the version and the extension. */
  readonly catalogStem: string;
  #copies: readonly CatalogCopy[] = [];

  constructor(environment: CommitEnvironment, root: string, catalogStem: string) {
    super(environment, root);
    this.catalogStem = catalogStem;
  }

  /** Also updates the catalog's copy, and removes the folder of a name that has no files, such as a view. */
  override async compact(state: FolderState): Promise<void> {
    const { storage } = this.environment;
    const { definition, version, writes } = state;
    if (version === 0) return;
    const isIdle = writes.every((write) => write.status === "aborted" || write.isReleased);
    const isRemovingLog = !definition?.ownsFolder && isIdle && (await this.#holdsOnlyLog());
    const isCopyOutdated = (definition?.version ?? 0) > (this.#copies.at(-1)?.number ?? 0);
    if (isRemovingLog || isCopyOutdated) {
      const ending = definition?.record ? "json" : "dropped";
      await storage.write(`${this.catalogStem}.${padVersion(version)}.${ending}`, encodeDocument(state));
      await this.removeEntries(this.#copies.filter(({ number }) => number < version));
    }
    if (!isRemovingLog) return super.compact(state);
    await this.removeEntries(this.entries.filter(({ location }) => Number(nameOf(location)) <= version));
    for (const folder of [child(this.root, LOG_FOLDER), this.root]) await storage.removeEmptyFolder(folder);
  }

  protected override async readCurrent(): Promise<FolderState> {
    // `compact` stores the copy before it deletes the entries. Listing the entries first and the copies second
    // therefore finds at least one of the two.
    const entries = await this.listEntries();
    const [logState, newest] = await Promise.all([this.readHighestEntry(entries), this.#findNewestCopy()]);
    if (logState?.definition && logState.version > (newest?.number ?? 0)) return logState;
    const copy = await this.#readCopy(newest);
    if (!logState || !copy) return this.readCurrent();
    if (logState.version === 0 || logState.definition) return copy;
    // A log without a definition was begun by a write that named the folder by its path, and takes its definition from
    // the copy. If the log has moved on since it was listed, the copy may be of a later state, so both are read again.
    if ((await super.readCurrent()).version !== logState.version) return this.readCurrent();
    const skipped = copy.version > logState.version ? { version: copy.version, forgottenUpTo: copy.version } : {};
    return { ...logState, ...skipped, definition: copy.definition };
  }

  async #findNewestCopy(): Promise<CatalogCopy | undefined> {
    const options = { prefix: `${nameOf(this.catalogStem)}.`, atOnce: true };
    const listing = this.environment.storage.list(parentOf(this.catalogStem) ?? "/", options);
    this.#copies = parseCatalogCopies(await Array.fromAsync(listing));
    return this.#copies.at(-1);
  }

  /** Returns undefined if the copy has been deleted since it was listed. */
  async #readCopy(copy: CatalogCopy | undefined): Promise<FolderState | undefined> {
    if (!copy) return STATE_OF_UNDEFINED_NAME;
    const content = await this.readEntry(copy);
    return content && copy.number === 0 ? { ...EMPTY_STATE, definition: convertFormat1Definition(content) } : content;
  }

  async #holdsOnlyLog(): Promise<boolean> {
    for await (const { location } of this.environment.storage.list(this.root))
      if (nameOf(location) !== LOG_FOLDER) return false;
    return true;
  }
}
