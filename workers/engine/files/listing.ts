/** What a reader sees of a folder: the old data or the new, whatever a writer is doing or has left undone. */
import { ignoring, KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { findDocument } from "../../../shared/storage/documents.ts";
import { below, child, nameOf, parentOf } from "../../../shared/storage/location.ts";
import type { Entry } from "../../../shared/storage/storage.ts";
import {
  type Decision,
  decidedMarker,
  type Moving,
  movingMarker,
  startedMarker,
  type Write,
  writeStartedAt,
  writesIn,
} from "../../../shared/storage/write-markers.ts";

const MOST_LISTINGS = 20;

/** As in Spark, names that begin with `_` or `.` are not data, unless they are a partition's. */
export const isDataName = (name: string): boolean => !/^(\.|_[^=]*$)/.test(name);

interface Listing {
  readonly entries: readonly Entry[];
  readonly writes: readonly Write[];
}

/** A write to a folder above may reach into this one: a key's folder, or a partition's at any depth. */
async function writesAbove(folder: string): Promise<Write[]> {
  const parent = parentOf(folder);
  if (parent === undefined) return [];
  const [near, far] = await Promise.all([
    writesIn(parent).catch(ignoring("STORAGE_ACCESS_DENIED", "PATH_NOT_ALLOWED")),
    nameOf(parent).includes("=") ? writesAbove(parent) : [],
  ]);
  return [...(near ?? []), ...far];
}

async function listOnce(folder: string, recursive: boolean): Promise<Listing> {
  const all = await Array.fromAsync(storage.list(folder, { recursive }));
  const entries = all.filter(({ location }) => below(folder, location).split("/").slice(0, -1).every(isDataName));
  const own = entries.flatMap(({ location }) => writeStartedAt(location) ?? []);
  return { entries, writes: [...own, ...(await writesAbove(folder))] };
}

/** The locations that the writes hide; none if one has been settled since. */
async function hiddenBy(writes: readonly Write[]): Promise<Set<string> | undefined> {
  const hidden = new Set<string>();
  for (const write of writes) {
    const decision = await findDocument<Decision>(decidedMarker(write));
    const moving = await findDocument<Moving>(movingMarker(write));
    if (!(await storage.stat(startedMarker(write)))) return undefined;
    for (const name of decision?.committed ? decision.replaced : (moving?.added ?? []))
      hidden.add(child(write.folder, name));
  }
  return hidden;
}

/** Files that another tool keeps adding are no reason to list again; files that leave, and new markers, are. */
function agree(first: Listing, second: Listing): boolean {
  const locationsIn = ({ entries, writes }: Listing): Set<string> =>
    new Set([...entries.map(({ location }) => location), ...writes.map(startedMarker)]);
  const before = locationsIn(first);
  const after = locationsIn(second);
  const isOurs = (location: string): boolean =>
    /^(part-|_SUCCESS$|_(started|moving|decided)_kindling_)/.test(nameOf(location));
  return before.isSubsetOf(after) && !after.difference(before).values().some(isOurs);
}

/**
 * The folder's own files and folders, or with `recursive` the files at every depth. A listing is not atomic, so it
 * counts only once a second one agrees.
 */
export async function listVisible(folder: string, { recursive = false } = {}): Promise<Entry[]> {
  let listing = await listOnce(folder, recursive);
  for (let listings = 1; listings < MOST_LISTINGS; listings++) {
    const hidden = await hiddenBy(listing.writes);
    const again = await listOnce(folder, recursive);
    if (hidden && agree(listing, again)) return listing.entries.filter(({ location }) => !hidden.has(location));
    listing = again;
  }
  throw new KindlingError("STORAGE_UNAVAILABLE", `${folder} keeps changing while it is listed. Try again.`);
}
