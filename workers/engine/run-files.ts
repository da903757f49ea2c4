/** The working folder and the spec's `files`, as a process of a run finds them. */
import { join } from "node:path";
import { mapLimited } from "../../shared/async.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { readChunks } from "../../shared/storage/chunks.ts";
import { child } from "../../shared/storage/location.ts";
import { pathNotFound } from "../../shared/storage/storage.ts";
import type { Run } from "./run.ts";

let localFiles: ReadonlyMap<string, string> = new Map();

/** The paths of the spec's `files` on this machine, by name. */
export const filesOfRun = (): ReadonlyMap<string, string> => localFiles;

/** Sets this process up as the run's program expects it. */
export async function enterRun({ cwd, files }: Run, localFolder: string): Promise<void> {
  // Deep enough that a failure inside the engine's own calls still shows the user's line.
  Error.stackTraceLimit = 40;
  try {
    process.chdir(cwd);
  } catch {
    // The submitter's folder is not on this worker. Relative paths given to Kindling still start from it, and say so.
  }
  localFiles = new Map(files.map(([name]) => [name, join(localFolder, "files", name)]));
  await fetchFiles(files, localFolder);
}

/** Copies those that this worker lacks into the run's `files` folder. */
export async function fetchFiles(files: Run["files"], localFolder: string): Promise<void> {
  await mapLimited(files, 4, async ([name, location]) => {
    const path = child(localFolder, "files", name);
    if (await storage.stat(path)) return;
    const entry = await storage.stat(location);
    if (!entry) throw pathNotFound(location);
    await storage.write(path, readChunks(storage, location, { ...entry, start: 0, end: entry.size }), {
      scratch: true,
    });
  });
}
