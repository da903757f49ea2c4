/** Keeps the worker's cache of objects within its size. See engine/objects/cached-copy.ts for what it holds. */
import { readdir, rm, stat, statfs, unlink } from "node:fs/promises";
import { join } from "node:path";
import { mapLimited, pause } from "../../shared/async.ts";
import { CHECKSUMS_SUFFIX, growthMarkIn } from "../engine/objects/cache-layout.ts";

const CHECK_INTERVAL_MS = 1000;
/** The unit in which a file system counts what a file takes, which for a sparse file is less than its size. */
const SECTOR_BYTES = 512;

/** A tenth of the free space, and where a quota applies that the disk does not report, an eighth of `--disk`. */
export async function defaultCacheBytes(folder: string, diskBytes = Infinity): Promise<number> {
  const { bavail, bsize } = await statfs(folder);
  return Math.floor(Math.min((bavail * bsize) / 10, diskBytes / 8));
}

async function measureCopy(path: string): Promise<{ path: string; bytes: number; usedAt: number }> {
  const [data, checksums] = await Promise.all([path, path + CHECKSUMS_SUFFIX].map((one) => stat(one).catch(() => {})));
  const sectors = (data?.blocks ?? 0) + (checksums?.blocks ?? 0);
  return { path, bytes: SECTOR_BYTES * sectors, usedAt: checksums?.mtimeMs ?? 0 };
}

/** Removes the copies that were used longest ago until the rest fit. */
export async function trimCache(folder: string, mostBytes: number): Promise<void> {
  const paths = new Set((await readdir(folder)).map((name) => join(folder, name.replace(CHECKSUMS_SUFFIX, ""))));
  paths.delete(growthMarkIn(folder));
  const copies = await mapLimited([...paths], 16, measureCopy);
  let roomBytes = mostBytes;
  for (const { path, bytes } of copies.sort((a, b) => b.usedAt - a.usedAt)) {
    if (bytes <= roomBytes) roomBytes -= bytes;
    else for (const one of [path, path + CHECKSUMS_SUFFIX]) await rm(one, { recursive: true, force: true });
  }
}

/** Trims the cache whenever tasks have added to it, until the signal aborts. */
export async function keepCacheWithin(folder: string, mostBytes: number, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await pause(CHECK_INTERVAL_MS, signal);
    // Without the mark nothing has been added, and a folder that cannot be read holds nothing to remove.
    await unlink(growthMarkIn(folder))
      .then(() => trimCache(folder, mostBytes))
      .catch(() => {});
  }
}
