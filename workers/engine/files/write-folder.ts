/** Spark's save modes as transactions on a folder. Readers see all of a write's files or none. */

import { posix } from "node:path";
import type { CommitLog } from "../../../shared/commit/commit-log.ts";
import type { StagedFile } from "../../../shared/commit/folder-commit.ts";
import { isDataName, isStaged, SUCCESS_MARKER } from "../../../shared/commit/folder-layout.ts";
import type { Snapshot } from "../../../shared/commit/snapshot.ts";
import type { Transaction } from "../../../shared/commit/transaction.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { below, isWithin, nameOf } from "../../../shared/storage/location.ts";
import { pathAlreadyExists } from "../../../shared/storage/storage.ts";
import { inSnapshot } from "../driver/action.ts";
import type { Driver } from "../driver/driver.ts";
import { BatchScope } from "./batch-scope.ts";
import { commitChange, type Effect, skipIfAlreadyCommitted } from "./commit.ts";
import { logFor, removeAbandonedStaging } from "./target-folder.ts";

/** A file that a task's winning attempt has written. */
export interface TaskOutputFile {
  readonly location: string;
  /** Where it belongs, below the write's folder; "" for that folder itself. */
  readonly subfolder: string;
  /** In place of the write's. */
  readonly ending?: string;
}

/** The name in the catalog through which a write reaches its folder. */
export interface TableWrite extends Partial<Effect> {
  /** Such as "the table shop.orders". */
  readonly target: string;
  /** For a name whose definition is in the folder's own log. */
  readonly log?: CommitLog | undefined;
  readonly definition?: Transaction["definition"];
}

export interface FolderWrite {
  readonly folder: string;
  /**
   * What to do with the files that are there: refuse, write nothing, keep them, or replace them. "dynamic" replaces
   * those in the subfolders that get new ones.
   */
  readonly mode: "error" | "ignore" | "append" | "overwrite" | "dynamic";
  /** With "overwrite", it replaces only these. */
  readonly only?: ((location: string) => boolean) | undefined;
  /** How the message goes on if the folder has files and may not. */
  readonly remedy?: string;
  /** Of each file's name, such as ".parquet". */
  readonly ending?: string;
  readonly table?: TableWrite | undefined;
  /** Has tasks write into `staging`, and returns each task's files. A change of the catalog alone has none. */
  readonly produce?: (staging: string) => Promise<readonly (readonly TaskOutputFile[])[]>;
}

const MARKS_SUCCESS = "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs";
const VERBS = { error: "a write to", ignore: "a write to", append: "an append to", overwrite: "an overwrite of" };

function stagedFiles(files: readonly TaskOutputFile[], partition: number, usualEnding: string): StagedFile[] {
  const counts = new Map<string, number>();
  return files.map(({ location, subfolder, ending = usualEnding }) => {
    const count = counts.get(subfolder) ?? 0;
    counts.set(subfolder, count + 1);
    const start = `${subfolder && `${subfolder}/`}part-${String(partition).padStart(5, "0")}`;
    const end = `${count > 0 ? `_${String(count).padStart(6, "0")}` : ""}${ending}`;
    return { location, nameWith: (suffix) => start + suffix + end };
  });
}

function replacedBy(
  { folder, mode, only, produce }: FolderWrite,
  staged: readonly TaskOutputFile[],
  marksSuccess: boolean,
): Transaction["replaces"] {
  if (mode !== "overwrite" && mode !== "dynamic") return undefined;
  const subfolders = new Set(staged.map(({ subfolder }) => subfolder || "."));
  return (location) => {
    if (!isWithin(folder, location)) return false;
    const name = below(folder, location);
    if (mode === "dynamic") return subfolders.has(posix.dirname(name));
    if (marksSuccess && name === SUCCESS_MARKER) return false;
    // A stream that writes to the folder may keep its checkpoint there.
    if (produce && /^[._]checkpoint[^/]*\//.test(name)) return false;
    return only?.(location) ?? true;
  };
}

function refusedBy({ folder, mode, remedy, table }: FolderWrite): Transaction["refuses"] {
  if (mode !== "error" && mode !== "ignore") return undefined;
  const isForTable = table?.log !== undefined;
  const error = isForTable
    ? new KindlingError(
        "LOCATION_ALREADY_EXISTS",
        `The table's folder ${folder} holds files already. Remove them, or give it as LOCATION.`,
      )
    : pathAlreadyExists(folder, remedy ?? '. Choose another, or pass { mode: "overwrite" }.');
  return { error, file: (location) => isWithin(folder, location) && (!isForTable || isDataName(nameOf(location))) };
}

/** It stops at the first, since the folder may have been named by mistake and be huge. */
async function holdsAny(snapshot: Snapshot, folder: string, isWanted: (location: string) => boolean): Promise<boolean> {
  const entries = await snapshot.list(folder);
  if (entries.some(({ isFolder, location }) => !isFolder && isWanted(location))) return true;
  for (const { isFolder, location } of entries)
    if (isFolder && (await holdsAny(snapshot, location, isWanted))) return true;
  return false;
}

/** Returns the locations of the new files. */
export async function writeFolder(driver: Driver, request: FolderWrite): Promise<string[]> {
  const { folder, mode, ending = "", table, produce } = request;
  // A part of a larger write, such as a model's table, is committed with the whole.
  if (produce && isStaged(folder)) return (await produce(folder)).flat().map(({ location }) => location);
  BatchScope.current?.identify(folder);
  await storage.checkTarget(folder);
  if (mode === "overwrite" && [driver.layout.root, driver.run.cwd].some((kept) => isWithin(folder, kept))) {
    const message = `Will not overwrite ${folder}: it holds the platform's storage or the app's own folder.`;
    throw new KindlingError("INVALID_PATH", message);
  }
  const log = table?.log ?? (await logFor(folder));
  if (await skipIfAlreadyCommitted(log)) return [];
  const target = table?.target ?? folder;
  const refuses = refusedBy(request);
  const marksSuccess = produce !== undefined && driver.conf.flag(MARKS_SUCCESS) !== false;
  try {
    if (refuses && (await inSnapshot((snapshot) => holdsAny(snapshot, folder, refuses.file)))) throw refuses.error;
    if (mode === "overwrite") await removeAbandonedStaging(folder);
    return await commitChange(driver, {
      log,
      folder,
      marksSuccess,
      description: table?.description ?? `${VERBS[mode === "dynamic" ? "overwrite" : mode]} ${target}`,
      isIdempotent: table?.isIdempotent,
      async prepare(staging) {
        const byTask = (await produce?.(staging)) ?? [];
        const files = byTask.flatMap((staged, partition) => stagedFiles(staged, partition, ending));
        const replaces = replacedBy(request, byTask.flat(), marksSuccess);
        return { files, transaction: { target, replaces, refuses, definition: table?.definition } };
      },
    });
  } catch (error) {
    if (mode === "ignore" && error === refuses?.error) return [];
    throw error;
  }
}
