import { mapLimited } from "../../../shared/async.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, isS3, nameOf } from "../../../shared/storage/location.ts";
import { type Entry, pathNotFound } from "../../../shared/storage/storage.ts";
import { isDataName, listVisible } from "./listing.ts";

const GLOB = /[*?[{]/;
const isData = ({ location }: Entry): boolean => isDataName(nameOf(location));

/** A file, and the folder that it was looked for in, if it was not named itself. */
export interface FoundFile extends Entry {
  readonly root?: string;
}

/** The file, or the files in the folder; none if there is neither. */
async function filesAt(location: string, recursive: boolean): Promise<FoundFile[] | undefined> {
  const file = await storage.stat(location);
  if (file) return [file];
  const entries = await listVisible(location, { recursive });
  if (entries.length === 0 && !(await storage.isFolder(location))) return undefined;
  const inner = entries.find((entry) => entry.isFolder && isData(entry));
  if (inner) {
    throw new KindlingError(
      "INVALID_PATH",
      `${location} holds the folder ${nameOf(inner.location)}. Name the files with a pattern, such as ${child(location, "*", "*")}.`,
    );
  }
  return entries.filter(isData).map((entry) => (recursive ? { ...entry, root: location } : entry));
}

/** Hadoop's patterns: `*`, `?`, `[a-z]`, `[^a]` and `{a,b}`, each within one level. */
async function filesMatching(pattern: string, recursive: boolean): Promise<FoundFile[] | undefined> {
  const { default: picomatch } = await import("picomatch");
  const levels = pattern.split("/");
  const first = levels.findIndex((level, depth) => GLOB.test(level) && depth > (isS3(pattern) ? 2 : 0));
  if (first < 0) return undefined;
  let found: Entry[] = [{ location: levels.slice(0, first).join("/") || "/", isFolder: true, size: 0, version: "" }];
  for (const level of levels.slice(first)) {
    const matches = picomatch(level.replace(/[()|!+@]/g, "\\$&").replaceAll("[\\!", "[^"), {
      dot: true,
      noextglob: true,
    });
    const wanted = (entry: Entry): boolean =>
      nameOf(entry.location) === level || (matches(nameOf(entry.location)) && (isData(entry) || !isDataName(level)));
    const folders = found.filter(({ isFolder }) => isFolder);
    found = (await mapLimited(folders, 8, ({ location }) => listVisible(location))).flat().filter(wanted);
  }
  if (found.length === 0) return undefined;
  return (
    await mapLimited(found, 8, async (entry) =>
      entry.isFolder ? ((await filesAt(entry.location, recursive)) ?? []) : [entry],
    )
  ).flat();
}

/** The files that a path means: a file, a folder, a pattern, or several of those with commas between. */
export async function findFiles(
  path: string,
  locate: (path: string) => string,
  { recursive = false } = {},
): Promise<FoundFile[]> {
  const location = locate(path);
  const parts = path.match(/(?:\{[^}]*\}|[^,])+/g) ?? [];
  // A name that exists as it is written is never taken for a pattern or a list.
  const found = await filesAt(location, recursive).catch((error: unknown) =>
    parts.length > 1 ? undefined : Promise.reject(error),
  );
  if (found) return found;
  if (parts.length > 1) return (await mapLimited(parts, 8, (part) => findFiles(part, locate, { recursive }))).flat();
  const matching = GLOB.test(path) && (await filesMatching(location, recursive));
  if (matching) return matching;
  throw pathNotFound(location);
}
