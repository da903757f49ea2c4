/** Snapshot isolation for readers: one version of each folder, whatever writers are doing or have left unfinished. */
import { isDeepStrictEqual } from "node:util";
import { ignoring, KindlingError } from "../errors.ts";
import { below, child, isWithin } from "../storage/location.ts";
import type { Entry } from "../storage/storage.ts";
import { type CommitEnvironment, CommitLog } from "./commit-log.ts";
import { getEnclosingTargets, isCommitMetadata, LOG_FOLDER } from "./folder-layout.ts";
import { type FolderState, getCommitsAfter } from "./folder-state.ts";
import { type Format1Write, findFormat1Writes, listFormat1Writes, readHiddenFiles } from "./format-1.ts";

/** The files of the snapshot's version can no longer be listed. The remedy is to take a new snapshot. */
export class SnapshotExpired extends KindlingError {
  constructor(folder: string) {
    super("SNAPSHOT_EXPIRED", `${folder} kept being replaced while it was listed. Run the job again.`);
  }
}

interface PinnedLog {
  readonly log: CommitLog;
  readonly state: FolderState;
}

/**
 * A reader may be allowed into a partition's folder but not into the table's, and then does without the table's log.
 */
const ignoreDenied = ignoring("STORAGE_ACCESS_DENIED", "PATH_NOT_ALLOWED");

/**
 * Returns the files that a listing of the folder may show although they are not part of the pinned version. `later`
 * must have been read after the listing, so that it names every write that could have moved a file into the folder by
 * then.
 */
function getHiddenFiles({ log, state }: PinnedLog, later: FolderState, folder: string): string[] {
  const locateAll = (names: readonly string[]): string[] => names.map((name) => child(log.root, name));
  const removedSince = locateAll(getCommitsAfter(later, state.version).flatMap(({ removed }) => removed));
  const isHistoryLost = later.version < state.version || later.forgottenUpTo > state.version;
  if (isHistoryLost || removedSince.some((location) => isWithin(folder, location))) throw new SnapshotExpired(folder);
  const uncommitted = [...state.writes, ...later.writes].filter(
    ({ status, version }) => status !== "committed" || version > state.version,
  );
  const unswept = state.writes.filter(({ isSwept }) => !isSwept);
  return locateAll([...uncommitted.flatMap(({ added }) => added), ...unswept.flatMap(({ removed }) => removed)]);
}

/** Each log is pinned at the version that it has when the snapshot first needs it. */
export class Snapshot {
  /** The unfinished writes of format 1 that this snapshot's listings have found. */
  readonly format1Writes: Format1Write[] = [];
  readonly #environment: CommitEnvironment;
  readonly #pins = new Map<string, Promise<PinnedLog>>();
  readonly #format1WritesByFolder = new Map<string, Promise<Format1Write[] | undefined>>();

  constructor(environment: CommitEnvironment) {
    this.#environment = environment;
  }

  /** Returns the log's pinned state. A table's definition must be taken from here, so that it agrees with the files. */
  async stateOf(log: CommitLog): Promise<FolderState> {
    const pin = await this.#pin(log);
    if (pin.log === log) return pin.state;
    // The folder was pinned through another log object, perhaps a plain `CommitLog`, which cannot see a definition that
    // exists only in the catalog's copy. So the definition is read through this log.
    const { definition } = await log.read();
    if (pin.state.definition && !isDeepStrictEqual(pin.state.definition, definition))
      throw new SnapshotExpired(log.root);
    return { ...pin.state, definition };
  }

  /**
   * Lists the folder's own files and folders, or with `recursive` the files at every depth. `withInnerLogs` also lists
   * the log entries of subfolders that have no pending write, so that an overwrite removes those subfolders entirely.
   */
  async list(folder: string, { recursive = false, withInnerLogs = false } = {}): Promise<Entry[]> {
    const { storage } = this.#environment;
    const pinAt = (root: string): Promise<PinnedLog> => this.#pin(new CommitLog(this.#environment, root));
    const above = getEnclosingTargets(folder);
    const [own, pinsAbove, format1Above] = await Promise.all([
      pinAt(folder),
      Promise.all(above.map((root) => pinAt(root).catch(ignoreDenied))),
      Promise.all(above.map((root) => this.#listFormat1Writes(root))),
    ]);
    const pins = new Map([own, ...pinsAbove].flatMap((pin) => (pin ? [[pin.log.root, pin] as const] : [])));
    let entries: Entry[];
    // A subfolder may have a log of its own. A log must be pinned before its files are listed, so the listing is
    // repeated until it shows no new log.
    for (;;) {
      entries = await Array.fromAsync(storage.list(folder, { recursive }));
      const inner = findInnerLogRoots(entries, folder).filter((root) => !pins.has(root));
      if (inner.length === 0) break;
      for (const pin of await Promise.all(inner.map(pinAt))) pins.set(pin.log.root, pin);
    }
    const format1Writes = [...format1Above.flatMap((writes) => writes ?? []), ...findFormat1Writes(entries)];
    this.format1Writes.push(...format1Writes);
    const hiddenLists = await Promise.all([
      ...Array.from(pins.values(), async (pin) => getHiddenFiles(pin, await pin.log.read(), folder)),
      // If the write has been settled since the listing, nothing says any longer which of the listed files are live.
      ...format1Writes.map(
        async (write) => (await readHiddenFiles(storage, write)) ?? Promise.reject(new SnapshotExpired(folder)),
      ),
    ]);
    const hidden = new Set(hiddenLists.flat());
    const isInIdleLog = (entry: Entry): boolean =>
      findInnerLogRoots([entry], folder).some((root) =>
        pins.get(root)?.state.writes.every(({ status }) => status !== "pending"),
      );
    return entries.filter((entry) => {
      if (isCommitMetadata(below(folder, entry.location))) return withInnerLogs && isInIdleLog(entry);
      return !hidden.has(entry.location);
    });
  }

  #pin(log: CommitLog): Promise<PinnedLog> {
    const pin = this.#pins.get(log.root) ?? log.read().then((state) => ({ log, state }));
    this.#pins.set(log.root, pin);
    return pin;
  }

  #listFormat1Writes(folder: string): Promise<Format1Write[] | undefined> {
    const writes =
      this.#format1WritesByFolder.get(folder) ??
      listFormat1Writes(this.#environment.storage, folder).catch(ignoreDenied);
    this.#format1WritesByFolder.set(folder, writes);
    return writes;
  }
}

/** Returns the subfolders of `folder` that have a log of their own, judging by the entries of a recursive listing. */
function findInnerLogRoots(entries: readonly Entry[], folder: string): string[] {
  const roots = entries.flatMap(({ location }) => {
    const index = location.lastIndexOf(`/${LOG_FOLDER}/`);
    return index > folder.length ? location.slice(0, index) : [];
  });
  return [...new Set(roots)].filter((root) => !isCommitMetadata(below(folder, root)));
}

const MAX_SNAPSHOT_TRIES = 100;

/** Calls `read` with a new snapshot, and again with another whenever the snapshot expires. */
export async function withSnapshot<T>(
  environment: CommitEnvironment,
  read: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await read(new Snapshot(environment));
    } catch (error) {
      if (!(error instanceof SnapshotExpired) || tries === MAX_SNAPSHOT_TRIES) throw error;
    }
  }
}
