import { mapLimited } from "../../../shared/async.ts";
import { isCommitMetadata, isDataName } from "../../../shared/commit/folder-layout.ts";
import { type Snapshot, SnapshotExpired } from "../../../shared/commit/snapshot.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { below, child, isS3, nameOf } from "../../../shared/storage/location.ts";
import { type Entry, pathNotFound } from "../../../shared/storage/storage.ts";

const GLOB = /[*?[{]/;
const isData = ({ location }: Entry): boolean => isDataName(nameOf(location));

export interface FoundFile extends Entry {
  /** The folder whose recursive listing found the file. */
  readonly root?: string;
}

export interface FindOptions {
  readonly recursive?: boolean;
  /** A missing path gives no files instead of an error. A table's folder is missing until its first write. */
  readonly mayBeMissing?: boolean;
}

type Depth = Required<Pick<FindOptions, "recursive">>;

/**
 * Call this on a location that shows no files, to tell an empty folder from a missing one. A folder with commit
 * metadata but no files counts as missing, since it exists only because of a write that has not committed.
 */
export async function isEmptyFolder(location: string): Promise<boolean> {
  for await (const entry of storage.list(location)) if (isCommitMetadata(nameOf(entry.location))) return false;
  return storage.isFolder(location);
}

/** Returns the file at the location or the data files in the folder there, or undefined if there is neither. */
async function findAtLocation(
  snapshot: Snapshot,
  location: string,
  { recursive }: Depth,
): Promise<FoundFile[] | undefined> {
  const file = await storage.stat(location);
  if (file) return [file];
  const all = await snapshot.list(location, { recursive });
  if (all.length === 0 && !(await isEmptyFolder(location))) return undefined;
  const entries = all.filter((entry) => below(location, entry.location).split("/").every(isDataName));
  const inner = entries.find((entry) => entry.isFolder);
  if (inner) {
    throw new KindlingError(
      "INVALID_PATH",
      `${location} holds the folder ${nameOf(inner.location)}. Name the files with a pattern, such as ${child(location, "*", "*")}.`,
    );
  }
  return entries.map((entry) => (recursive ? { ...entry, root: location } : entry));
}

/** Returns the index of the location's first level that has a glob character, or -1. A bucket's name is no glob. */
const findFirstGlobLevel = (location: string): number =>
  location.split("/").findIndex((level, depth) => GLOB.test(level) && depth > (isS3(location) ? 2 : 0));

/** Splits at commas, except at those inside the braces of a glob such as `{a,b}`. */
const splitPathList = (path: string): string[] => path.match(/(?:\{[^}]*\}|[^,])+/g) ?? [];

/** Expands Hadoop's globs: `*`, `?`, `[a-z]`, `[^a]` and `{a,b}`, each within one level. No match gives undefined. */
async function findMatchingGlob(snapshot: Snapshot, pattern: string, depth: Depth): Promise<FoundFile[] | undefined> {
  const { default: picomatch } = await import("picomatch");
  const levels = pattern.split("/");
  const first = findFirstGlobLevel(pattern);
  if (first < 0) return undefined;
  let found: Entry[] = [{ location: levels.slice(0, first).join("/") || "/", isFolder: true, size: 0, version: "" }];
  for (const level of levels.slice(first)) {
    const matches = picomatch(level.replace(/[()|!+@]/g, "\\$&").replaceAll("[\\!", "[^"), {
      dot: true,
      noextglob: true,
    });
    const isWanted = (entry: Entry): boolean =>
      nameOf(entry.location) === level || (matches(nameOf(entry.location)) && (isData(entry) || !isDataName(level)));
    const folders = found.filter(({ isFolder }) => isFolder);
    found = (await mapLimited(folders, 8, ({ location }) => snapshot.list(location))).flat().filter(isWanted);
  }
  if (found.length === 0) return undefined;
  const expand = async (entry: Entry): Promise<FoundFile[]> =>
    entry.isFolder ? ((await findAtLocation(snapshot, entry.location, depth)) ?? []) : [entry];
  return (await mapLimited(found, 8, expand)).flat();
}

/** Returns the files that a path names. It may be a file, a folder, a glob, or a comma-separated list of those. */
export async function findFiles(
  snapshot: Snapshot,
  path: string,
  locate: (path: string) => string,
  { recursive = false, mayBeMissing = false }: FindOptions = {},
): Promise<FoundFile[]> {
  const location = locate(path);
  const parts = splitPathList(path);
  // A name that exists as it is written is never taken for a pattern or a list.
  const found = await findAtLocation(snapshot, location, { recursive }).catch((error: unknown) =>
    parts.length > 1 && !(error instanceof SnapshotExpired) ? undefined : Promise.reject(error),
  );
  if (found) return found;
  const findPart = (part: string): Promise<FoundFile[]> =>
    findFiles(snapshot, part, locate, { recursive, mayBeMissing });
  if (parts.length > 1) return (await mapLimited(parts, 8, findPart)).flat();
  const matching = GLOB.test(path) && (await findMatchingGlob(snapshot, location, { recursive }));
  if (matching || mayBeMissing) return matching || [];
  throw pathNotFound(location);
}

/** Returns locations that contain every file that the path could name. For a glob, that is the part before it. */
export function getSearchRoots(path: string, locate: (path: string) => string): string[] {
  const searchRoots = [path, ...splitPathList(path)].map((part) => {
    const location = locate(part);
    const first = findFirstGlobLevel(location);
    return first < 0 ? location : location.split("/").slice(0, first).join("/") || "/";
  });
  return [...new Set(searchRoots)];
}
