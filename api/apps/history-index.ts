/**
 * The list of ended apps, in storage. An app that ends adds a file of its own, and files are merged into larger ones, so
 * a search reads few. A name is `LEVEL_NEWEST_OLDEST_ID.json`, which tells a page which files it needs.
 *
 * Any number of platforms may add and merge at once. A merged file is written before its parts are removed, and comes
 * after them in a listing, so an app may be seen twice but is never missed.
 */
import { mapLimited } from "../../shared/async.ts";
import { KindlingError } from "../../shared/errors.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import { madeAt, randomId } from "../../shared/protocol/ids.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { findDocument, writeDocument } from "../../shared/storage/documents.ts";
import type { Layout } from "../../shared/storage/layout.ts";
import { child, nameOf } from "../../shared/storage/location.ts";
import { Recent } from "./recent.ts";

/** For each level, how many of its files make one of the next. */
const MERGED = [50, 20] as const;
const FILES_AT_ONCE = 16;
const RECORDS_KEPT = 50_000;
const ERROR_CHARS = 500;
const MOST_LISTINGS = 10;

interface IndexFile {
  readonly location: string;
  readonly version: string;
  readonly level: number;
  readonly newest: string;
  readonly oldest: string;
}

export const newestFirst = (a: { readonly id: string }, b: { readonly id: string }): number => (a.id < b.id ? 1 : -1);

async function listFiles(layout: Layout): Promise<IndexFile[]> {
  return (await Array.fromAsync(storage.list(layout.history))).flatMap(({ location, version }) => {
    const [, level, newest, oldest] = /^(\d)_(app-\w{15})_(app-\w{15})_\w+\.json$/.exec(nameOf(location)) ?? [];
    return newest && oldest ? { location, version, level: Number(level), newest, oldest } : [];
  });
}

function writeFile(layout: Layout, level: number, records: AppRecord[], id: string): Promise<void> {
  const name = [level, records.sort(newestFirst)[0]?.id, records.at(-1)?.id, id].join("_");
  return writeDocument(child(layout.history, `${name}.json`), records);
}

/** Lists have no results, and only the beginning of an error. */
export function addToIndex(layout: Layout, { result: _, error, ...record }: AppRecord): Promise<void> {
  const brief = error && { code: error.code, message: error.message.slice(0, ERROR_CHARS) };
  return writeFile(layout, 0, [{ ...record, error: brief }], "0");
}

export async function mergeIndex(layout: Layout): Promise<void> {
  for (const [level, count] of MERGED.entries()) {
    const files = (await listFiles(layout)).filter((file) => file.level === level);
    while (files.length >= count) {
      const locations = files.splice(0, count).map(({ location }) => location);
      const parts = await mapLimited(locations, FILES_AT_ONCE, findDocument<AppRecord[]>);
      // Another scheduler is at it.
      if (parts.includes(undefined)) return;
      const records = new Map((parts as AppRecord[][]).flat().map((record) => [record.id, record]));
      await writeFile(layout, level + 1, [...records.values()], randomId(8));
      await storage.remove(locations);
    }
  }
}

/**
 * Takes out the apps that ended before a time, each after `discard` is done with it. A file is written again under its
 * name, whose bounds still hold. What a merge brings back meanwhile goes the next time.
 */
export async function pruneIndex(
  layout: Layout,
  endedBefore: number,
  discard: (appIds: string[]) => Promise<void>,
): Promise<void> {
  const hasExpired = ({ endedAt = Infinity }: AppRecord): boolean => endedAt < endedBefore;
  for (const { location, oldest } of await listFiles(layout)) {
    if (madeAt(oldest) >= endedBefore) continue;
    const records = (await findDocument<AppRecord[]>(location)) ?? [];
    if (!records.some(hasExpired)) continue;
    await discard(records.filter(hasExpired).map(({ id }) => id));
    const kept = records.filter((record) => !hasExpired(record));
    await (kept.length > 0 ? writeDocument(location, kept) : storage.remove([location]));
  }
}

export class HistoryIndex {
  readonly #layout: Layout;
  readonly #files = new Recent<readonly AppRecord[]>(RECORDS_KEPT);

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  /** The newest `most` that match, of those older than `before`. */
  async find(matches: (record: AppRecord) => boolean, most: number, before?: string): Promise<AppRecord[]> {
    for (let listings = 0; listings < MOST_LISTINGS; listings++) {
      const files = (await listFiles(this.#layout)).filter(({ oldest }) => before === undefined || oldest < before);
      files.sort((a, b) => (a.newest < b.newest ? 1 : -1));
      const found = await this.#search(files, (record) => (!before || record.id < before) && matches(record), most);
      if (found) return found;
    }
    throw new KindlingError("STORAGE_UNAVAILABLE", "The history keeps changing while it is listed. Try again.");
  }

  /** None if a file has been merged away meanwhile. */
  async #search(
    files: IndexFile[],
    matches: (record: AppRecord) => boolean,
    most: number,
  ): Promise<AppRecord[] | undefined> {
    let found: AppRecord[] = [];
    for (;;) {
      const floor = found[most - 1]?.id ?? "";
      const next = files.splice(0, FILES_AT_ONCE).filter(({ newest }) => newest > floor);
      if (next.length === 0) return found;
      const parts = await Promise.all(next.map((file) => this.#read(file)));
      if (parts.includes(undefined)) return undefined;
      const all = found.concat(...parts.map((records = []) => records.filter(matches).slice(0, most)));
      found = all
        .sort(newestFirst)
        .filter(({ id }, place) => id !== all[place - 1]?.id)
        .slice(0, most);
    }
  }

  async #read({ location, version }: IndexFile): Promise<readonly AppRecord[] | undefined> {
    const key = `${location} ${version}`;
    const records = this.#files.get(key) ?? (await findDocument<AppRecord[]>(location));
    return records && this.#files.set(key, records, records.length);
  }
}
