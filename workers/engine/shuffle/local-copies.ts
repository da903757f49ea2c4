/** A worker's own copies of a run's caches in a bucket, in folders named as those there are. */
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import type { Task } from "../executor/task.ts";

const LEAST_SWEPT = 8;
/** How many folders of copies are a reason to look for dead ones. */
let sweepsAt = LEAST_SWEPT;

export const localCopyOf = (task: Task, name: string): string => child(task.localFolder, "kept", name);

const namesIn = (folder: string): Promise<string[]> =>
  Array.fromAsync(storage.list(folder), ({ location }) => nameOf(location));

/** Where a new copy goes. The driver cannot reach the copies, so here those go whose cache it has removed. */
export async function newLocalCopy(task: Task, name: string): Promise<string> {
  // A copy is made after its original, so one that this listing has and the next lacks is dead.
  const copied = await namesIn(child(task.localFolder, "kept"));
  if (copied.length >= sweepsAt) {
    const live = new Set(await namesIn(task.runFolder));
    const dead = copied.filter((folder) => !live.has(folder));
    for (const folder of dead) await storage.removeFolder(localCopyOf(task, folder));
    sweepsAt = Math.max(LEAST_SWEPT, 2 * (copied.length - dead.length));
  }
  return localCopyOf(task, name);
}
