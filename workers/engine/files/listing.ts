/** What a reader sees of a folder: the old data or the new, whatever a writer is doing or has left undone. */
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { findDocument } from "../../../shared/storage/documents.ts";
import { below, nameOf } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import {
  type Decision,
  decidedMarker,
  type Moving,
  movingMarker,
  writeStartedAt,
} from "../../../shared/storage/write-markers.ts";

const MOST_LISTINGS = 20;

/** As in Spark, names that begin with `_` or `.` are not data. */
export const isDataName = (name: string): boolean => !/^[_.]/.test(name);

/** The names that the markers in a listing hide; none if a marker has gone since. */
async function hiddenNames(entries: readonly Entry[]): Promise<Set<string> | undefined> {
  const hidden = new Set<string>();
  for (const { location } of entries) {
    const write = writeStartedAt(location);
    if (!write) continue;
    const decision = await findDocument<Decision>(decidedMarker(write));
    const moving = await findDocument<Moving>(movingMarker(write));
    if (!(await storage.stat(location))) return undefined;
    for (const name of decision?.committed ? decision.replaced : (moving?.added ?? [])) hidden.add(name);
  }
  return hidden;
}

/** Files that another tool keeps adding are no reason to list again; files that leave, and new markers, are. */
function agree(first: readonly Entry[], second: readonly Entry[]): boolean {
  const [before, after] = [first, second].map(
    (entries) => new Set(entries.map(({ location }) => nameOf(location))),
  ) as [Set<string>, Set<string>];
  const isOurs = (name: string): boolean => /^(part-|_SUCCESS$|_(started|moving|decided)_kindling_)/.test(name);
  return before.isSubsetOf(after) && !after.difference(before).values().some(isOurs);
}

/** The folder's own files and folders. A listing is not atomic, so it counts only once a second one agrees. */
export async function listVisible(folder: string): Promise<Entry[]> {
  const list = (): Promise<Entry[]> => Array.fromAsync(storage.list(folder));
  let entries = await list();
  for (let listings = 1; listings < MOST_LISTINGS; listings++) {
    const hidden = await hiddenNames(entries);
    const again = await list();
    if (hidden && agree(entries, again)) return entries.filter(({ location }) => !hidden.has(below(folder, location)));
    entries = again;
  }
  throw new KindlingError("STORAGE_UNAVAILABLE", `${folder} keeps changing while it is listed. Try again.`);
}
