/**
 * The log of a name in the catalog. It lies in the warehouse's folder of that name, so one commit changes a managed
 * table's definition and its files together.
 *
 * The catalog keeps a copy of the last state that changed the definition. The log goes on from that copy when its own
 * entries are gone: because the name has no files and its folder was removed, or because another tool emptied the folder.
 */
import { encodeDocument } from "../storage/documents.ts";
import { child, nameOf, parentOf } from "../storage/location.ts";
import type { Entry } from "../storage/storage.ts";
import { type CommitEnvironment, CommitLog, entryName } from "./commit-log.ts";
import { LOG_NAME } from "./folder-layout.ts";
import { EMPTY_STATE, type FolderState } from "./folder-state.ts";
import { definitionOfFormat1 } from "./format-1.ts";

const UNDEFINED_NAME: FolderState = { ...EMPTY_STATE, definition: { record: null, ownsFolder: false } };

export interface CatalogCopy extends Entry {
  /** The table's or the view's. */
  readonly name: string;
  /** The version of the log that it holds. Format 1 had one plain document for each name, which counts as 0. */
  readonly number: number;
  readonly isDropped: boolean;
}

/** The copies among the entries of a database's folder in the catalog, the oldest first. */
export function parseCatalogCopies(entries: readonly Entry[]): CatalogCopy[] {
  const copies = entries.flatMap((entry) => {
    const [, name, number = 0, ending] = /^(\w+)(?:\.(\d+))?\.(json|dropped)$/.exec(nameOf(entry.location)) ?? [];
    return name === undefined ? [] : { ...entry, name, number: Number(number), isDropped: ending === "dropped" };
  });
  return copies.sort((a, b) => a.number - b.number);
}

export class TableLog extends CommitLog {
  /** The location of the catalog's copies, less their endings. */
  readonly catalogStem: string;
  #copies: readonly CatalogCopy[] = [];

  constructor(environment: CommitEnvironment, root: string, catalogStem: string) {
    super(environment, root);
    this.catalogStem = catalogStem;
  }

  override async tidy(state: FolderState): Promise<void> {
    const { storage } = this.environment;
    const { definition, version, writes } = state;
    if (version === 0) return;
    const isIdle = writes.every((write) => write.status === "aborted" || write.isReleased);
    const isLeaving = !definition?.ownsFolder && isIdle && (await this.#holdsOnlyLog());
    if (isLeaving || (definition?.version ?? 0) > (this.#copies.at(-1)?.number ?? 0)) {
      const ending = definition?.record ? "json" : "dropped";
      await storage.write(`${this.catalogStem}.${entryName(version)}.${ending}`, encodeDocument(state));
      await this.removeEntries(this.#copies.filter(({ number }) => number < version));
    }
    if (!isLeaving) return super.tidy(state);
    await this.removeEntries(this.entries.filter(({ location }) => Number(nameOf(location)) <= version));
    for (const folder of [child(this.root, LOG_NAME), this.root]) await storage.removeEmptyFolder(folder);
  }

  protected override async current(): Promise<FolderState> {
    // The copy is stored before the entries are deleted, so listing in the other order finds one of the two.
    const entries = await this.listEntries();
    const [own, newest] = await Promise.all([this.stateAmong(entries), this.#newestCopy()]);
    if (own?.definition && own.version > (newest?.number ?? 0)) return own;
    const copy = await this.#stateIn(newest);
    if (!own || !copy) return this.current();
    if (own.version === 0 || own.definition) return copy;
    // A log without a definition was begun by a write that named the folder by its path. It takes the copy's, provided
    // that the copy is not of a later state of this very log.
    if ((await super.current()).version !== own.version) return this.current();
    const skipped = copy.version > own.version ? { version: copy.version, forgottenUpTo: copy.version } : {};
    return { ...own, ...skipped, definition: copy.definition };
  }

  async #newestCopy(): Promise<CatalogCopy | undefined> {
    const options = { prefix: `${nameOf(this.catalogStem)}.`, atOnce: true };
    const listing = this.environment.storage.list(parentOf(this.catalogStem) ?? "/", options);
    this.#copies = parseCatalogCopies(await Array.fromAsync(listing));
    return this.#copies.at(-1);
  }

  /** None if the copy has been deleted since it was listed. */
  async #stateIn(copy: CatalogCopy | undefined): Promise<FolderState | undefined> {
    if (!copy) return UNDEFINED_NAME;
    const content = await this.readEntry(copy);
    return content && copy.number === 0 ? { ...EMPTY_STATE, definition: definitionOfFormat1(content) } : content;
  }

  async #holdsOnlyLog(): Promise<boolean> {
    for await (const { location } of this.environment.storage.list(this.root))
      if (nameOf(location) !== LOG_NAME) return false;
    return true;
  }
}
