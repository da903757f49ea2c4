/** Prepares a folder for a write: chooses its commit log, and removes abandoned staging folders. */
import { CommitLog } from "../../../shared/commit/commit-log.ts";
import { getPartitionChain, LOG_FOLDER, STAGING_PREFIX } from "../../../shared/commit/folder-layout.ts";
import { ignoring } from "../../../shared/errors.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import { COMMITS } from "../driver/action.ts";

/**
 * A staging folder is abandoned when its newest file is this old. A job that really was so slow would fail for want of
 * its staged files, but no committed data would be lost.
 */
const STAGING_KEPT_MS = 7 * 24 * 60 * 60_000;

async function mayWriteLog(root: string): Promise<boolean> {
  const probe = child(root, LOG_FOLDER, "probe");
  const writing = storage.write(probe, "", { scratch: true }).then(() => storage.remove([probe]));
  return (await writing.then(() => true, ignoring("STORAGE_ACCESS_DENIED", "PATH_NOT_ALLOWED"))) ?? false;
}

/** A partition shares the log of its table's folder, unless the app may write only below that folder. */
export async function chooseCommitLog(folder: string): Promise<CommitLog> {
  for (const root of getPartitionChain(folder).slice(0, -1))
    if (await mayWriteLog(root)) return new CommitLog(COMMITS, root);
  return new CommitLog(COMMITS, folder);
}

/** Removes what tasks have staged for a write whose whole platform died, so that no scheduler cleaned up after it. */
export async function removeAbandonedStaging(folder: string): Promise<void> {
  const isOld = ({ modifiedAt = Infinity }: { modifiedAt?: number | undefined }): boolean =>
    Date.now() - modifiedAt > STAGING_KEPT_MS;
  for await (const { location, isFolder } of storage.list(folder, { prefix: STAGING_PREFIX })) {
    if (!isFolder || nameOf(location).includes("=")) continue;
    const files = await Array.fromAsync(storage.list(location, { recursive: true }));
    if (files.length > 0 && files.every(isOld)) await storage.removeStaging(location).catch(() => {});
  }
}
