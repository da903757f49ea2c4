/** Lists an action's input files and records them in the action, which needs them to detect conflicts and to retry. */
import { isDataName } from "../../../shared/commit/folder-layout.ts";
import type { Snapshot } from "../../../shared/commit/snapshot.ts";
import { below, isWithin } from "../../../shared/storage/location.ts";
import { addReads, type Input, inSnapshot } from "../driver/action.ts";
import { type FindOptions, type FoundFile, findFiles, getSearchRoots } from "./find-files.ts";

export interface FileInput extends Input {
  readonly files: readonly FoundFile[];
}

/**
 * Lists an input in the action's snapshot, and records it so that the action can run again if the files are replaced.
 * A listing conflicts with no write until `recordScan` says that its files are read.
 */
export async function listInputWith(
  searchRoots: readonly string[],
  find: (snapshot: Snapshot) => Promise<readonly FoundFile[]>,
): Promise<FileInput> {
  const input = { searchRoots, files: await inSnapshot(find), find, isStale: false, isWrittenTo: false };
  addReads([{ input, covers: () => false }]);
  return input;
}

export const listInput = (path: string, locate: (path: string) => string, options?: FindOptions): Promise<FileInput> =>
  listInputWith(getSearchRoots(path, locate), (snapshot) => findFiles(snapshot, path, locate, options));

/** Records that the action reads the input. `isScanned` returns false for the files that the scan's filters skip. */
export function recordScan(input: Input, isScanned: (location: string) => boolean = () => true): void {
  const isDataUnder = (root: string, location: string): boolean =>
    root === location || (isWithin(root, location) && below(root, location).split("/").every(isDataName));
  const covers = (location: string): boolean =>
    input.searchRoots.some((root) => isDataUnder(root, location)) && isScanned(location);
  addReads([{ input, covers }]);
}

/** Lists the path's files, and records that the action reads all of them. */
export async function scanFiles(path: string, locate: (path: string) => string): Promise<FoundFile[]> {
  const input = await listInput(path, locate);
  recordScan(input);
  return [...input.files];
}
