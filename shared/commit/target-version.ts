/**
 * Builds the `TargetVersion` of a plain folder. The log has no list of all the files, so the folder is listed once, as
 * a baseline, and the log's later commits are applied to that listing.
 */
import { ignoring } from "../errors.ts";
import { below, child } from "../storage/location.ts";
import type { Entry } from "../storage/storage.ts";
import type { CommitLog } from "./commit-log.ts";
import { SUCCESS_MARKER } from "./folder-layout.ts";
import { type FolderState, getCommitsAfter, type WriteRecord } from "./folder-state.ts";
import { settleFormat1Write } from "./format-1.ts";
import { type Snapshot, SnapshotExpired, withSnapshot } from "./snapshot.ts";
import type { TargetVersion } from "./transaction.ts";

/** The files that a write found when it listed an input, and a function that lists the same input again. */
export interface Listing {
  readonly files: readonly Entry[];
  readonly find: (snapshot: Snapshot) => Promise<readonly Entry[]>;
}

/** The target's files at one version of its log, and those that had changed by then since the write read them. */
export interface Baseline {
  readonly state: FolderState;
  readonly files: readonly string[];
  readonly changed: readonly string[];
}

/** Returns the files that differ. Unlike comparing versions of the log, this also finds other tools' changes. */
export function diffListings(before: readonly Entry[], after: readonly Entry[]): string[] {
  const oldVersions = new Map(before.map((file) => [file.location, file.version]));
  const newVersions = new Map(after.map((file) => [file.location, file.version]));
  return [...before, ...after]
    .map(({ location }) => location)
    .filter((location) => oldVersions.get(location) !== newVersions.get(location));
}

const treatMissingAsEmpty = (error: unknown): Entry[] => ignoring("PATH_NOT_FOUND")(error) ?? [];

/** Lists `folder`, if one is given, and lists again the inputs that the write has read, all in one snapshot. */
export function takeBaseline(log: CommitLog, folder: string | undefined, read: readonly Listing[]): Promise<Baseline> {
  return withSnapshot(log.environment, async (snapshot) => {
    const state = await snapshot.stateOf(log);
    const [files, changed] = await Promise.all([
      folder === undefined ? [] : snapshot.list(folder, { recursive: true, withInnerLogs: true }),
      Promise.all(
        read.map(async (listing) =>
          diffListings(listing.files, await listing.find(snapshot).catch(treatMissingAsEmpty)),
        ),
      ),
    ]);
    // Settling an unfinished write of format 1 changes the folder, so the listing must be made again afterwards.
    for (const write of snapshot.format1Writes) await settleFormat1Write(log.environment.storage, write);
    if (snapshot.format1Writes.length > 0) throw new SnapshotExpired(log.root);
    return { state, files: files.map(({ location }) => location), changed: changed.flat() };
  });
}

export const locateSuccessMarker = (root: string, { subfolder }: WriteRecord): string =>
  child(root, ...(subfolder ? [subfolder] : []), SUCCESS_MARKER);

export const relativize = (root: string, location: string): string => (location === root ? "" : below(root, location));

/** Applies the commits that followed the baseline. Returns undefined if the log may have forgotten one of them. */
export function advanceBaseline(state: FolderState, baseline: Baseline, root: string): TargetVersion | undefined {
  if (state.forgottenUpTo > baseline.state.version) return undefined;
  const files = new Set(baseline.files);
  const changed = [...baseline.changed];
  const later = getCommitsAfter(state, baseline.state.version);
  for (const write of later) {
    const added = write.added.map((name) => child(root, name));
    const removed = write.removed.map((name) => child(root, name));
    for (const location of removed) files.delete(location);
    for (const location of added) files.add(location);
    for (const location of [...added, ...removed]) changed.push(location);
  }
  // `_SUCCESS` is written only after the commit, so the listing may lack it. It must count all the same, because it is
  // the only trace of a write that has no files.
  const maybeUnmarked = [...baseline.state.writes.filter(({ isSwept }) => !isSwept), ...later];
  for (const write of maybeUnmarked)
    if (write.status === "committed" && write.marksSuccess) files.add(locateSuccessMarker(root, write));
  return { files: [...files], changed, definition: state.definition, batches: state.batches };
}
