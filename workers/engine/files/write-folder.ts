/** Spark's save modes as transactions on a folder. Readers see all of a write's files or none. */

import { posix } from "node:path";
import type { CommitLog } from "../../../shared/commit/commit-log.ts";
import { hasOnlyNewNames, PlainNamesTaken, uniqueSuffix } from "../../../shared/commit/folder-commit.ts";
import { isDataName, isStaged, SUCCESS_MARKER } from "../../../shared/commit/folder-layout.ts";
import type { Snapshot } from "../../../shared/commit/snapshot.ts";
import type { Transaction } from "../../../shared/commit/transaction.ts";
import { KindlingError } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { below, isS3, isWithin, nameOf } from "../../../shared/storage/location.ts";
import { pathAlreadyExists } from "../../../shared/storage/storage.ts";
import { inSnapshot } from "../driver/action.ts";
import type { Driver } from "../driver/driver.ts";
import { BatchScope } from "./batch-scope.ts";
import { commitFolderChange, skipIfAlreadyCommitted, type WriteSummary } from "./commit.ts";
import { chooseCommitLog, removeAbandonedStaging } from "./target-folder.ts";
import { nameTaskFiles, type Staging, type TaskOutputFile } from "./task-files.ts";

/** The part of a write that concerns the catalog, for a write that names a table instead of a path. */
export interface TableWrite extends Partial<WriteSummary> {
  /** The target as messages name it, such as "the table shop.orders". */
  readonly target: string;
  /** The table's log. It is set if the definition is kept in the log of the folder that is written to. */
  readonly log?: CommitLog | undefined;
  readonly definition?: Transaction["definition"];
}

export interface FolderWrite {
  readonly folder: string;
  /**
   * Spark's save mode, which says what happens if the folder has files. "dynamic" is Spark's dynamic partition
   * overwrite: it replaces only the files in the subfolders that get new ones.
   */
  readonly mode: "error" | "ignore" | "append" | "overwrite" | "dynamic";
  /** Restricts the mode "overwrite" to the files that this selects. */
  readonly only?: ((location: string) => boolean) | undefined;
  /** The advice that ends the error message when the mode "error" finds files in the folder. */
  readonly remedy?: string;
  /** The extension of each file's name, such as ".parquet". */
  readonly ending?: string;
  readonly table?: TableWrite | undefined;
  /** Runs the tasks that write into `staging`, and returns each task's files. A change of only the catalog omits it. */
  readonly produce?: (staging: Staging) => Promise<readonly (readonly TaskOutputFile[])[]>;
}

const SUCCESS_MARKER_SETTING = "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs";
const MODE_DESCRIPTIONS = {
  error: "a write to",
  ignore: "a write to",
  append: "an append to",
  overwrite: "an overwrite of",
  dynamic: "an overwrite of",
};

function selectReplacedFiles(
  { folder, mode, only, produce }: FolderWrite,
  staged: readonly TaskOutputFile[],
  { marksSuccess }: { readonly marksSuccess: boolean },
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

function selectRefusedFiles({ folder, mode, remedy, table }: FolderWrite): Transaction["refuses"] {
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

/** Lists one level at a time and stops at the first match, since a folder that was named by mistake may be huge. */
async function containsFile(
  snapshot: Snapshot,
  folder: string,
  isWanted: (location: string) => boolean,
): Promise<boolean> {
  const entries = await snapshot.list(folder);
  if (entries.some(({ isFolder, location }) => !isFolder && isWanted(location))) return true;
  for (const { isFolder, location } of entries)
    if (isFolder && (await containsFile(snapshot, location, isWanted))) return true;
  return false;
}

/** A task that writes to a bucket needs its files' names, so the commit's choice of them is foreseen here. */
async function expectsPlainNames({ folder, mode, table }: FolderWrite, log: CommitLog): Promise<boolean> {
  if (mode === "append" || table?.definition) return false;
  if (!hasOnlyNewNames(await log.read(), log.root, folder)) return false;
  const isEmpty = async (): Promise<boolean> =>
    !(await inSnapshot((snapshot) => containsFile(snapshot, folder, () => true)));
  return mode === "error" || mode === "ignore" || isEmpty();
}

/** Runs and commits the write, and returns the locations of the new files. A write that is skipped returns none. */
export async function writeFolder(driver: Driver, request: FolderWrite): Promise<string[]> {
  const { folder, mode, ending = "", table, produce } = request;
  // A write into a staging folder is part of a larger write, such as a table of a saved model, and commits with that.
  if (produce && isStaged(folder)) return (await produce({ folder })).flat().map(({ location }) => location);
  BatchScope.current?.identify(folder);
  await storage.checkTarget(folder);
  if (mode === "overwrite" && [driver.layout.root, driver.run.cwd].some((kept) => isWithin(folder, kept))) {
    const message = `Will not overwrite ${folder}: it holds the platform's storage or the app's own folder.`;
    throw new KindlingError("INVALID_PATH", message);
  }
  const log = table?.log ?? (await chooseCommitLog(folder));
  if (await skipIfAlreadyCommitted(log)) return [];
  const target = table?.target ?? folder;
  const refuses = selectRefusedFiles(request);
  const marksSuccess = produce !== undefined && driver.conf.flag(SUCCESS_MARKER_SETTING) !== false;
  const commit = ({ wantsPlainNames }: { readonly wantsPlainNames: boolean }): Promise<string[]> =>
    commitFolderChange(driver, {
      log,
      folder,
      marksSuccess,
      description: table?.description ?? `${MODE_DESCRIPTIONS[mode]} ${target}`,
      isIdempotent: table?.isIdempotent,
      async prepare(staging, writeId) {
        const suffix = wantsPlainNames ? "" : uniqueSuffix(writeId);
        const final = isS3(folder) ? { folder, suffix, ending } : undefined;
        const byTask = (await produce?.({ folder: staging, final })) ?? [];
        const files = byTask.flatMap((staged, partition) => nameTaskFiles(staged, partition, ending));
        const replaces = selectReplacedFiles(request, byTask.flat(), { marksSuccess });
        const transaction = { target, replaces, refuses, definition: table?.definition };
        return { files, suffix: final?.suffix, transaction };
      },
    });
  try {
    if (refuses && (await inSnapshot((snapshot) => containsFile(snapshot, folder, refuses.file)))) throw refuses.error;
    if (mode === "overwrite") await removeAbandonedStaging(folder);
    return await commit({ wantsPlainNames: isS3(folder) && (await expectsPlainNames(request, log)) }).catch(
      (error: unknown) =>
        error instanceof PlainNamesTaken ? commit({ wantsPlainNames: false }) : Promise.reject(error),
    );
  } catch (error) {
    if (mode === "ignore" && error === refuses?.error) return [];
    throw error;
  }
}
