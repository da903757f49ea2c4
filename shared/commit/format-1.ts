/**
 * Reads and cleans up what releases of format 1 have stored. They had no commit log. Instead, an unfinished write has
 * these markers in its folder:
 *
 *   _started_kindling_ID   the write is unfinished; the other two markers are ignored without this one
 *   _moving_kindling_ID    the files that the write was moving into the folder
 *   _decided_kindling_ID   whether the write committed, and the files that it replaced
 */
import { ignoring } from "../errors.ts";
import { decodeDocument, encodeDocument } from "../storage/documents.ts";
import { child } from "../storage/location.ts";
import type { Entry, Storage } from "../storage/storage.ts";
import { stagingFolder } from "./folder-layout.ts";
import type { CatalogDefinition } from "./folder-state.ts";

export interface Format1Write {
  readonly folder: string;
  readonly id: string;
}

/** The note that an app or a stream's checkpoint stored about a write, with the names of the write's files. */
export interface Format1WriteNote extends Format1Write {
  readonly added: readonly string[];
}

type Decision = { readonly committed: true; readonly replaced: readonly string[] } | { readonly committed: false };

const locateMarker = ({ folder, id }: Format1Write, kind: string): string => child(folder, `_${kind}_kindling_${id}`);

async function readMarker<T>(storage: Storage, location: string): Promise<T | undefined> {
  const bytes = await storage.read(location).catch(ignoring("PATH_NOT_FOUND"));
  return bytes && decodeDocument<T>(bytes, location);
}

export const findFormat1Writes = (entries: readonly Entry[]): Format1Write[] =>
  entries.flatMap(({ location }) => {
    const [, folder, id] = /^(.*)\/_started_kindling_([\w-]+)$/s.exec(location) ?? [];
    return folder === undefined || id === undefined ? [] : { folder, id };
  });

export const listFormat1Writes = async (storage: Storage, folder: string): Promise<Format1Write[]> =>
  findFormat1Writes(await Array.fromAsync(storage.list(folder, { prefix: "_started_kindling_" })));

/** Returns the locations that readers must not see, or undefined if someone has settled the write meanwhile. */
export async function readHiddenFiles(storage: Storage, write: Format1Write): Promise<string[] | undefined> {
  const decision = await readMarker<Decision>(storage, locateMarker(write, "decided"));
  const moving = await readMarker<Pick<Format1WriteNote, "added">>(storage, locateMarker(write, "moving"));
  if (!(await storage.stat(locateMarker(write, "started")))) return undefined;
  const hidden = decision?.committed ? decision.replaced : (moving?.added ?? []);
  return hidden.map((name) => child(write.folder, name));
}

/** Finishes a write that has committed, and undoes one that has not. */
export async function settleFormat1Write(storage: Storage, write: Format1Write): Promise<void> {
  if (await storage.stat(locateMarker(write, "started"))) {
    const abort = encodeDocument({ committed: false } satisfies Decision);
    await storage
      .write(locateMarker(write, "decided"), abort, { ifAbsent: true })
      .catch(ignoring("PATH_ALREADY_EXISTS"));
  }
  await storage.removeFolder(stagingFolder(write.folder, write.id));
  await storage.remove((await readHiddenFiles(storage, write)) ?? []);
  for (const kind of ["started", "moving", "decided"]) await storage.remove([locateMarker(write, kind)]);
}

/**
 * Settles the write, and returns whether it had committed. Settling deletes the markers of committed and aborted writes
 * alike, so the only lasting evidence of a commit is that one of its files is still in the folder.
 */
export async function recoverFormat1Write(storage: Storage, write: Format1WriteNote): Promise<boolean> {
  await settleFormat1Write(storage, write);
  for (const name of write.added) if (await storage.stat(child(write.folder, name))) return true;
  return false;
}

export function convertFormat1Definition(record: object): CatalogDefinition {
  const { kind, location, format } = record as Record<string, unknown>;
  return { record, ownsFolder: kind === "table" && !location && format !== "jdbc" };
}
