/** A status is a snapshot in storage and the journal since. The last snapshot, of an ended app, has a fixed name. */
import { storage } from "../../shared/storage/any-storage.ts";
import { findDocument, writeDocument } from "../../shared/storage/documents.ts";
import type { Stores } from "../services.ts";
import { fold } from "./fold.ts";
import { foldedIn, NO_SNAPSHOT, readJournal, type SnapshotName, startJournalAt } from "./journal.ts";
import { emptyStatus, type StatusRecord } from "./records.ts";
import { writeSegments } from "./segments.ts";
import { WIDTH } from "./task-rows.ts";

/** Up to so many tasks stay in the snapshot, so most apps have no other file. */
const MOST_INLINE_TASKS = 1000;

export interface Loaded {
  readonly status: StatusRecord;
  /** The snapshot that it began from; none if it is the last. */
  readonly snapshot: SnapshotName | undefined;
  /** The files of task rows that the snapshot refers to. */
  readonly files: ReadonlySet<string>;
}

const filesOf = ({ stages }: StatusRecord): Set<string> =>
  new Set(stages.flatMap(({ segments }) => segments.map(([name]) => name)));

const loadedOf = (status: StatusRecord, snapshot?: SnapshotName): Loaded => ({
  status,
  snapshot,
  files: filesOf(status),
});

/** Brings `known` up to date in place where it can. */
export async function loadStatus(stores: Stores, appId: string, known?: Loaded): Promise<Loaded> {
  const { redis, layout } = stores;
  let loaded = known ?? loadedOf(emptyStatus(), NO_SNAPSHOT);
  for (let missed: SnapshotName | undefined; loaded.snapshot !== undefined; ) {
    const journal = await readJournal(redis, appId, loaded.snapshot, loaded.status.folded);
    if (journal?.snapshot !== loaded.snapshot) {
      const stored = journal && (await findDocument<StatusRecord>(layout.status(appId, journal.snapshot)));
      const last = stored ? undefined : await findDocument<StatusRecord>(layout.status(appId));
      if (last || !journal) return loadedOf(last ?? emptyStatus());
      // A newer snapshot has replaced it. If not, it is lost, and the status goes on without its beginning.
      if (!stored && missed !== journal.snapshot) {
        missed = journal.snapshot;
        continue;
      }
      loaded = loadedOf(stored ?? emptyStatus(foldedIn(journal.snapshot)), journal.snapshot);
    }
    fold(loaded.status, journal?.entries ?? []);
    break;
  }
  return loaded;
}

/** Takes the journal out of Redis. With `isLast`, for an app that has ended. It can be repeated, and raced. */
export async function storeStatus(stores: Stores, appId: string, isLast: boolean): Promise<void> {
  const { redis, layout } = stores;
  const { status, snapshot, files } = await loadStatus(stores, appId);
  if (snapshot === undefined || (!isLast && status.folded === foldedIn(snapshot))) return;
  const name: SnapshotName = `${foldedIn(snapshot)}-${status.folded}`;
  if (status.stages.reduce((sum, { rows }) => sum + rows.length, 0) > MOST_INLINE_TASKS * WIDTH)
    await writeSegments(layout, appId, name, status.stages);
  await writeDocument(layout.status(appId, isLast ? undefined : name), status);
  if (!isLast && !(await startJournalAt(redis, appId, snapshot, name))) return;
  if (snapshot === NO_SNAPSHOT) return;
  const unused = [...files.difference(filesOf(status))].map((file) => layout.taskRows(appId, file));
  await storage.remove([layout.status(appId, snapshot), ...unused]);
}
