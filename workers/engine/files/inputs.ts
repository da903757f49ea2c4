/** Listing the files that an action reads, in such a way that the action knows of them. */
import { isDataName } from "../../../shared/commit/folder-layout.ts";
import type { Snapshot } from "../../../shared/commit/snapshot.ts";
import { below, isWithin } from "../../../shared/storage/location.ts";
import { addReads, type Input, inSnapshot } from "../driver/action.ts";
import { type FindOptions, type FoundFile, findFiles, placesOf } from "./find-files.ts";

export interface FileInput extends Input {
  readonly files: readonly FoundFile[];
}

/** Listing alone is no scan, and so conflicts with no write. It lets the action run again if the files are replaced. */
export async function listWith(
  places: readonly string[],
  find: (snapshot: Snapshot) => Promise<readonly FoundFile[]>,
): Promise<FileInput> {
  const input = { places, files: await inSnapshot(find), find, isStale: false, isWrittenTo: false };
  addReads([{ input, covers: () => false }]);
  return input;
}

export const listInput = (path: string, locate: (path: string) => string, options?: FindOptions): Promise<FileInput> =>
  listWith(placesOf(path, locate), (snapshot) => findFiles(snapshot, path, locate, options));

/** Notes a scan of the input. `isScanned` leaves out the files that its filters skip. */
export function recordScan(input: Input, isScanned: (location: string) => boolean = () => true): void {
  const isIn = (place: string, location: string): boolean =>
    place === location || (isWithin(place, location) && below(place, location).split("/").every(isDataName));
  const covers = (location: string): boolean =>
    input.places.some((place) => isIn(place, location)) && isScanned(location);
  addReads([{ input, covers }]);
}

/** For a reader of all of the path's files. */
export async function scanFiles(path: string, locate: (path: string) => string): Promise<FoundFile[]> {
  const input = await listInput(path, locate);
  recordScan(input);
  return [...input.files];
}
