/**
 * Migration of what format 1 has stored. It had no commit log, and a write that it left half done has these markers:
 *
 *   _started_kindling_ID   the other two count only while this one is there
 *   _moving_kindling_ID    the files that the write was moving into the folder
 *   _decided_kindling_ID   whether it committed, and the files that it replaced
 */
import { ignoring } from "../errors.ts";
import { decodeDocument, encodeDocument } from "../storage/documents.ts";
import { child } from "../storage/location.ts";
import type { Entry, Storage } from "../storage/storage.ts";
import { stagingFolder } from "./folder-layout.ts";
import type { Definition } from "./folder-state.ts";

export interface MarkedWrite {
  readonly folder: string;
  readonly id: string;
}

/** What an app or a stream's checkpoint noted about a write. */
export interface Format1WriteNote extends MarkedWrite {
  readonly added: readonly string[];
}

type Decision = { readonly committed: true; readonly replaced: readonly string[] } | { readonly committed: false };

const markerOf = ({ folder, id }: MarkedWrite, kind: string): string => child(folder, `_${kind}_kindling_${id}`);

async function findMarker<T>(storage: Storage, location: string): Promise<T | undefined> {
  const bytes = await storage.read(location).catch(ignoring("PATH_NOT_FOUND"));
  return bytes && decodeDocument<T>(bytes, location);
}

export const markedWritesAmong = (entries: readonly Entry[]): MarkedWrite[] =>
  entries.flatMap(({ location }) => {
    const [, folder, id] = /^(.*)\/_started_kindling_([\w-]+)$/s.exec(location) ?? [];
    return folder === undefined || id === undefined ? [] : { folder, id };
  });

export const markedWritesIn = async (storage: Storage, folder: string): Promise<MarkedWrite[]> =>
  markedWritesAmong(await Array.fromAsync(storage.list(folder, { prefix: "_started_kindling_" })));

/** The locations that readers must not see; none if the write has been settled meanwhile. */
export async function hiddenByMarkers(storage: Storage, write: MarkedWrite): Promise<string[] | undefined> {
  const decision = await findMarker<Decision>(storage, markerOf(write, "decided"));
  const moving = await findMarker<Pick<Format1WriteNote, "added">>(storage, markerOf(write, "moving"));
  if (!(await storage.stat(markerOf(write, "started")))) return undefined;
  return (decision?.committed ? decision.replaced : (moving?.added ?? [])).map((name) => child(write.folder, name));
}

/** Finishes a write that has committed, and undoes one that has not. */
export async function settleMarkers(storage: Storage, write: MarkedWrite): Promise<void> {
  if (await storage.stat(markerOf(write, "started"))) {
    const abort = encodeDocument({ committed: false } satisfies Decision);
    await storage.write(markerOf(write, "decided"), abort, { ifAbsent: true }).catch(ignoring("PATH_ALREADY_EXISTS"));
  }
  await storage.removeFolder(stagingFolder(write.folder, write.id));
  await storage.remove((await hiddenByMarkers(storage, write)) ?? []);
  for (const kind of ["started", "moving", "decided"]) await storage.remove([markerOf(write, kind)]);
}

/** Settles the write, and says whether any of its files is in the folder, which is all that format 1 kept of a commit. */
export async function recoverFormat1Write(storage: Storage, write: Format1WriteNote): Promise<boolean> {
  await settleMarkers(storage, write);
  for (const name of write.added) if (await storage.stat(child(write.folder, name))) return true;
  return false;
}

export function definitionOfFormat1(record: object): Definition {
  const { kind, location, format } = record as Record<string, unknown>;
  return { record, ownsFolder: kind === "table" && !location && format !== "jdbc" };
}
