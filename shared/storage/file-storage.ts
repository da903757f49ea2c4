import type { Stats } from "node:fs";
import { link, open, readdir, rename, rm, rmdir, stat, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { mapLimited } from "../async.ts";
import { ignoring } from "../errors.ts";
import { randomId } from "../protocol/ids.ts";
import { diskError } from "./disk-errors.ts";
import { assertExactCase, enterFolder, exists } from "./disk-folders.ts";
import { assertRoomForWrite } from "./name-limits.ts";
import type { Body, Entry, ListOptions, ReadOptions, Storage, WriteOptions } from "./storage.ts";
import { fileChanged, pathAlreadyExists, pathNotFound } from "./storage.ts";

const PARTIAL_PREFIX = ".kindling-partial-";
const STATS_AT_ONCE = 64;
const ignoreMissing = ignoring("ENOENT", "ENOTDIR");

const versionOf = (stats: Stats): string => `${stats.mtimeMs}-${stats.size}`;

async function entryAt(location: string): Promise<Entry | undefined> {
  const stats = await stat(location).catch(ignoreMissing);
  if (!stats) return undefined;
  const { size, mtimeMs: modifiedAt } = stats;
  return { location, isFolder: stats.isDirectory(), size, version: versionOf(stats), modifiedAt };
}

const listNames = async (folder: string): Promise<string[]> =>
  (await readdir(folder).catch(ignoreMissing).catch(diskError(folder))) ?? [];

async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r");
  await handle.sync().finally(() => handle.close());
}

async function readRange(location: string, { start = 0, end = Infinity, version }: ReadOptions): Promise<Buffer> {
  const handle = await open(location, "r");
  try {
    const stats = await handle.stat();
    if (version !== undefined && version !== versionOf(stats)) throw fileChanged(location);
    const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(end, stats.size) - start));
    let filled = 0;
    while (filled < buffer.length) {
      const { bytesRead } = await handle.read(buffer, filled, buffer.length - filled, start + filled);
      if (bytesRead === 0) throw fileChanged(location);
      filled += bytesRead;
    }
    return buffer;
  } finally {
    await handle.close();
  }
}

async function writeWhole(location: string, body: Body, { ifAbsent, scratch }: WriteOptions): Promise<void> {
  const folder = dirname(location);
  const partial = join(folder, PARTIAL_PREFIX + randomId(20));
  const file = await enterFolder(folder, () => open(partial, "w"));
  try {
    try {
      await writeFile(file, body);
      if (!scratch) await file.sync();
    } finally {
      await file.close();
    }
    await (ifAbsent ? link(partial, location) : rename(partial, location));
    // The folder can only have gone if someone has already removed the file.
    if (!scratch) await syncFolder(folder).catch(ignoreMissing);
  } finally {
    await unlink(partial).catch(ignoreMissing);
  }
}

/** A folder on a disk that every role can reach. */
export class FileStorage implements Storage {
  async stat(location: string): Promise<Entry | undefined> {
    const entry = await entryAt(location).catch(diskError(location));
    return entry?.isFolder ? undefined : entry;
  }

  async isFolder(location: string): Promise<boolean> {
    return (await entryAt(location).catch(diskError(location)))?.isFolder ?? false;
  }

  async *list(folder: string, options: ListOptions = {}): AsyncIterable<Entry> {
    const { recursive, prefix = "", after = "", atOnce } = options;
    const all = await listNames(folder);
    const names = all
      .filter((name) => name > after && name.startsWith(prefix) && !name.startsWith(PARTIAL_PREFIX))
      .sort();
    if (atOnce) {
      const entries = await Promise.all(names.map((name) => entryAt(join(folder, name)))).catch(diskError(folder));
      // A file that went after its name was read may have made way for one whose name came too late to be read.
      const hasChanged = entries.includes(undefined) && String(await listNames(folder)) !== String(all);
      return yield* hasChanged ? this.list(folder, options) : entries.filter((entry) => entry !== undefined);
    }
    for (let from = 0; from < names.length; from += STATS_AT_ONCE) {
      const some = names.slice(from, from + STATS_AT_ONCE).map((name) => entryAt(join(folder, name)));
      for (const entry of await Promise.all(some).catch(diskError(folder))) {
        if (entry?.isFolder && recursive) yield* this.list(entry.location, { recursive });
        else if (entry) yield entry;
      }
    }
  }

  read(location: string, options: ReadOptions = {}): Promise<Buffer> {
    return readRange(location, options).catch(diskError(location));
  }

  write(location: string, body: Body, options: WriteOptions = {}): Promise<void> {
    return writeWhole(location, body, options).catch(diskError(location));
  }

  async stage(location: string, _destination: string, body: Body): Promise<undefined> {
    await this.write(location, body);
  }

  removeStaging(folder: string): Promise<void> {
    return this.removeFolder(folder);
  }

  async move(from: string, to: string): Promise<void> {
    const enter = async (): Promise<void> => {
      await assertExactCase(dirname(to), from);
      await rename(from, to).catch(async (error: unknown) => {
        throw (await exists(from)) ? error : pathNotFound(from);
      });
    };
    await enterFolder(dirname(to), enter).catch(diskError(to));
  }

  async remove(locations: readonly string[]): Promise<void> {
    await mapLimited(locations, 16, (location) => unlink(location).catch(ignoreMissing).catch(diskError(location)));
  }

  async removeFolder(folder: string): Promise<void> {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(ignoreMissing).catch(diskError(folder));
  }

  async removeEmptyFolder(folder: string): Promise<void> {
    await rmdir(folder).catch(() => {});
  }

  async checkTarget(folder: string): Promise<void> {
    assertRoomForWrite(folder);
    if (await this.stat(folder)) throw pathAlreadyExists(folder, ", and is a file.");
  }
}
