/** The files that a task stages for a write, and the names that they have once the write has committed. */

import type { StagedFile } from "../../../shared/commit/folder-commit.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import type { Upload } from "../../../shared/storage/storage.ts";
import { countedOutput } from "../executor/metering.ts";
import type { Task } from "../executor/task.ts";

/** Where the tasks of a write put their files. */
export interface Staging {
  readonly folder: string;
  /** Set if the files' final names are known beforehand, which lets a bucket commit them without a copy. */
  readonly final?: { readonly folder: string; readonly suffix: string; readonly ending: string } | undefined;
}

/** A file that a task's winning attempt has written. */
export interface TaskOutputFile {
  readonly location: string;
  /** The file's final folder, relative to the write's folder, or "" for that folder itself. */
  readonly subfolder: string;
  /** Overrides the `ending` of the write for this file. */
  readonly ending?: string;
  readonly upload?: Upload | undefined;
}

/** Names a task's files `part-00007`, `part-00007_000001` and so on, counting in each subfolder separately. */
function fileNamer(partition: number): (subfolder: string, ending: string) => StagedFile["nameWith"] {
  const counts = new Map<string, number>();
  return (subfolder, ending) => {
    const count = counts.get(subfolder) ?? 0;
    counts.set(subfolder, count + 1);
    const folderPrefix = subfolder ? `${subfolder}/` : "";
    const stem = `part-${String(partition).padStart(5, "0")}`;
    const counter = count > 0 ? `_${String(count).padStart(6, "0")}` : "";
    return (suffix) => folderPrefix + stem + suffix + counter + ending;
  };
}

export function nameTaskFiles(
  files: readonly TaskOutputFile[],
  partition: number,
  defaultEnding: string,
): StagedFile[] {
  const name = fileNamer(partition);
  return files.map(({ location, subfolder, upload, ending = defaultEnding }) => ({
    location,
    upload,
    nameWith: name(subfolder, ending),
  }));
}

export class TaskFiles {
  /** In the order in which they were begun, which decides their names. */
  readonly staged: TaskOutputFile[] = [];
  readonly #staging: Staging;
  readonly #task: Task;
  readonly #name: ReturnType<typeof fileNamer>;

  constructor(staging: Staging, task: Task) {
    this.#staging = staging;
    this.#task = task;
    this.#name = fileNamer(task.partition);
  }

  async add(subfolder: string, bytes: AsyncIterable<Uint8Array>): Promise<void> {
    const { folder, final } = this.#staging;
    const { partition, attemptId } = this.#task;
    const index = this.staged.length;
    // The attempt is in the name, so that a loser's file is never taken for the winner's.
    const location = child(folder, `part-${partition}-${attemptId}-${index}`);
    this.staged.push({ location, subfolder });
    const body = countedOutput(this.#task, bytes);
    if (!final) return storage.write(location, body);
    const destination = child(final.folder, this.#name(subfolder, final.ending)(final.suffix));
    this.staged[index] = { location, subfolder, upload: await storage.stage(location, destination, body) };
  }
}
