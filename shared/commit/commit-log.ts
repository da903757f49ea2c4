/**
 * A folder's commit log: numbered entries, each of which holds the whole state. The highest entry is the current state.
 *
 * An entry is only ever created by a conditional write, so when two writers change the same state, only one succeeds.
 * Old entries are deleted, and a slow writer may then create a deleted number again. That is harmless: an entry is
 * deleted only below a higher one, so the recreated entry is never the highest and no reader uses it.
 */
import { ignoring } from "../errors.ts";
import { decodeDocument, encodeDocument } from "../storage/documents.ts";
import { child, nameOf } from "../storage/location.ts";
import type { Entry, Storage } from "../storage/storage.ts";
import { LOG_FOLDER } from "./folder-layout.ts";
import { applyRetention, EMPTY_STATE, type FolderState, type Retention } from "./folder-state.ts";

/** The protocol takes its storage and clock as arguments, so that a simulation can pass faulty ones. */
export interface CommitEnvironment {
  readonly storage: Storage;
  readonly now: () => number;
  /** Compaction keeps the newest `entries` log entries, because a reader may have just listed them. */
  readonly retention: Retention & { readonly entries: number };
}

export const createCommitEnvironment = (storage: Storage): CommitEnvironment => ({
  storage,
  now: Date.now,
  retention: { writes: 100, names: 2000, entries: 8 },
});

/** Pads the version with zeros, so that a listing sorted by name is also sorted by version. */
export const padVersion = (version: number): string => String(version).padStart(12, "0");

export class CommitLog {
  readonly environment: CommitEnvironment;
  /** The folder that holds the log. The log decides the writes to that folder and to its partitions. */
  readonly root: string;
  #entries: readonly Entry[] = [];
  /** The entry that this object last read or created, which saves reading it again while it is the highest. */
  #cachedEntry: FolderState | undefined;
  #lastRead: FolderState | undefined;

  constructor(environment: CommitEnvironment, root: string) {
    this.environment = environment;
    this.root = root;
  }

  async read(): Promise<FolderState> {
    this.#lastRead = await this.readCurrent();
    return this.#lastRead;
  }

  /**
   * Appends the state that `change` returns, reads the log again, and repeats until `change` returns its argument. So
   * `change` must recognise a state that already has its effect. The reply to a write may be lost, which is why the
   * outcome is always read back from the log.
   */
  async update(change: (state: FolderState) => FolderState): Promise<FolderState> {
    const { storage, retention } = this.environment;
    // Starting from the state that was last read saves a listing. If it is out of date, the conditional write fails.
    let isFresh = this.#lastRead === undefined;
    for (let state = this.#lastRead ?? (await this.read()); ; state = await this.read(), isFresh = true) {
      const changed = change(state);
      if (changed === state && isFresh) return state;
      if (changed === state) continue;
      const next = { ...applyRetention(changed, retention), version: state.version + 1 };
      const isCreated = await storage
        .write(child(this.root, LOG_FOLDER, padVersion(next.version)), encodeDocument(next), { ifAbsent: true })
        .then(() => true, ignoring("PATH_ALREADY_EXISTS"));
      if (isCreated) this.#cachedEntry = next;
    }
  }

  /**
   * Deletes old entries. Every write calls this with the state that it left, so the next write makes up for a failure.
   */
  async compact(_state: FolderState): Promise<void> {
    const { entries } = this.environment.retention;
    if (this.#entries.length >= 2 * entries) await this.removeEntries(this.#entries.slice(0, -entries));
  }

  /** The entries that the last listing found, the oldest first. */
  protected get entries(): readonly Entry[] {
    return this.#entries;
  }

  protected async removeEntries(entries: readonly Entry[]): Promise<void> {
    await this.environment.storage.remove(entries.map(({ location }) => location));
  }

  protected async readCurrent(): Promise<FolderState> {
    return (await this.readHighestEntry(await this.listEntries())) ?? this.readCurrent();
  }

  protected async listEntries(): Promise<readonly Entry[]> {
    const listing = this.environment.storage.list(child(this.root, LOG_FOLDER), { atOnce: true });
    this.#entries = (await Array.fromAsync(listing)).filter(({ location }) => /\/\d+$/.test(location));
    return this.#entries;
  }

  /** Returns undefined if the listing is out of date, in which case the caller must list again. */
  protected async readHighestEntry(entries: readonly Entry[]): Promise<FolderState | undefined> {
    const highest = entries.at(-1);
    if (!highest) return EMPTY_STATE;
    if (Number(nameOf(highest.location)) !== this.#cachedEntry?.version)
      this.#cachedEntry = await this.readEntry(highest);
    return this.#cachedEntry;
  }

  /** Returns undefined if the entry has been deleted since it was listed, even if it has been created again. */
  protected async readEntry<T = FolderState>({ location, version }: Entry): Promise<T | undefined> {
    const reading = this.environment.storage.read(location, { version });
    const bytes = await reading.catch(ignoring("PATH_NOT_FOUND", "FILE_CHANGED"));
    return bytes && decodeDocument<T>(bytes, location);
  }
}
