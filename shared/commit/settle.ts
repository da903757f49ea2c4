/**
 * The cleanup after a write has committed or failed: deletes its obsolete files, and lets the log forget it. Every step
 * is idempotent, so anyone can finish the cleanup of a writer that has died.
 */
import { KindlingError } from "../errors.ts";
import { child } from "../storage/location.ts";
import type { CommitLog } from "./commit-log.ts";
import { stagingFolder } from "./folder-layout.ts";
import {
  abortWrite,
  type CleanupProgress,
  type FolderState,
  findWrite,
  getObsoleteFiles,
  recordCleanup,
  type WriteRecord,
} from "./folder-state.ts";
import { locateSuccessMarker } from "./target-version.ts";

/** Any writer may abort a write that has been pending this long. The protocol assumes that no request takes longer. */
export const ABANDONED_AFTER_MS = 60 * 60_000;

export interface SettleRequest {
  readonly id: string;
  readonly folder: string;
  /** Whether a request to move one of the write's files into the folder may still be in flight. */
  readonly mayMoveLate: boolean;
  /** Stores the receipt. The log may forget a committed write only after this has succeeded. */
  readonly onCommitted: () => Promise<void>;
}

/** `a/b/c` gives `a` and `a/b`. */
const getParentPaths = (path: string): string[] => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));

/**
 * Writes `_SUCCESS` if it is due, and deletes the write's staged and obsolete files. Rejects if any of them is left.
 */
async function sweep({ root, environment: { storage } }: CommitLog, write: WriteRecord): Promise<void> {
  const obsolete = getObsoleteFiles(write);
  // Anyone who may write to the folder can forge a log entry. A forged path must not lead a writer with more rights to
  // delete files outside the folder.
  if ([write.id, write.subfolder, ...obsolete].some((name) => name.split("/").includes("..")))
    throw new KindlingError("INVALID_PATH", `The log of ${root} names a file outside of it.`);
  const folder = write.subfolder ? child(root, write.subfolder) : root;
  if (write.status === "committed" && write.marksSuccess)
    await storage.write(locateSuccessMarker(root, write), "", { scratch: true });
  // The staged files go first, since without them a writer that is still alive can move nothing more into the folder.
  const staging = stagingFolder(folder, write.id);
  await storage.removeStaging(staging).catch((error: unknown) =>
    // After a commit nobody completes the uploads of losing attempts, so a writer that may not abort them can go on.
    write.status === "committed" ? storage.removeFolder(staging) : Promise.reject(error),
  );
  await storage.remove(obsolete.map((name) => child(root, name)));
  const deepestFirst = [...new Set(obsolete.flatMap(getParentPaths))].sort((a, b) => b.length - a.length);
  for (const name of deepestFirst) await storage.removeEmptyFolder(child(root, name));
}

/**
 * Returns the unswept writes whose own writers may never return: those without progress for an hour, and commits whose
 * removed files still exist. The latter need no wait, since deleting those files is safe at any time.
 */
function findAbandonedWrites({ writes }: FolderState, now: number): WriteRecord[] {
  return writes.filter(
    ({ status, isSwept, removed, atMs, unstagedAtMs = atMs }) =>
      !isSwept && (now - unstagedAtMs >= ABANDONED_AFTER_MS || (status === "committed" && removed.length > 0)),
  );
}

/**
 * Aborts the write unless it has committed, and then cleans up after it and after any abandoned writes of others.
 * Returns whether the cleanup of this write is complete. Rejects only if its outcome could not be read or stored.
 */
export async function settle(log: CommitLog, request: SettleRequest): Promise<boolean> {
  const { id, folder, mayMoveLate, onCommitted } = request;
  const { storage, now } = log.environment;
  let ids = [id];
  const decided = await log.update((state) => {
    ids = [...new Set([...ids, ...findAbandonedWrites(state, now()).map((write) => write.id)])];
    return ids.reduce((next, writeId) => abortWrite(next, writeId, now()), state);
  });
  const ownWrite = findWrite(decided, id);
  if (ownWrite?.status === "committed") await onCommitted();

  const progress: [string, CleanupProgress][] = [[id, { isReleased: true }]];
  let isComplete = true;
  for (const write of decided.writes.filter((one) => ids.includes(one.id) && !one.isSwept)) {
    // A late move can still add a file to an aborted write. Until that is ruled out, the write must not count as swept,
    // so that its record stays in the log and readers go on hiding its files.
    const hasNoMoveInFlight = write === ownWrite && !mayMoveLate;
    const mayGainFiles =
      write.status === "aborted" && !hasNoMoveInFlight && now() - (write.unstagedAtMs ?? now()) < ABANDONED_AFTER_MS;
    try {
      await sweep(log, write);
      progress.push([write.id, mayGainFiles ? { unstagedAtMs: now() } : { isSwept: true }]);
    } catch {
      if (write === ownWrite) isComplete = false;
    }
  }
  try {
    // A write that never reached the log may still have staged files.
    if (!ownWrite) await storage.removeStaging(stagingFolder(folder, id));
    const cleaned = await log.update((state) => progress.reduce((next, step) => recordCleanup(next, ...step), state));
    await log.compact(cleaned);
    return isComplete;
  } catch {
    return false;
  }
}
