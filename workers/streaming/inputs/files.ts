/**
 * Streams the files that appear in a folder, each once. A file must be complete when it appears, since it is not read
 * again.
 */

import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import { pause } from "../../../shared/async.ts";
import { withSnapshot } from "../../../shared/commit/snapshot.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { isS3, nameOf } from "../../../shared/storage/location.ts";
import { pathNotFound } from "../../../shared/storage/storage.ts";
import { COMMITS } from "../../engine/driver/action.ts";
import { type FoundFile, findFiles } from "../../engine/files/find-files.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Intake, Opening, Slice, StreamSource } from "../../sql/connector/stream-source.ts";

/** More names than this go from the position into an object of their own. */
const MAX_RECENT_NAMES = 100;
/** A folder is listed again after ten times as long as the last listing took, within these bounds. */
const PAUSES_MS = { disk: 100, bucket: 1000, longest: 10_000 };

/**
 * The files that have been taken. A file that has left the folder is forgotten, so the position grows no larger than
 * the folder.
 */
export interface FilesPosition {
  readonly count: number;
  readonly earlier?: StoredObject | undefined;
  readonly recent: readonly string[];
}

export interface FilesSettings {
  /** A folder or a pattern. */
  readonly location: string;
  readonly format: string;
  readonly isRecursive: boolean;
  /** A new stream leaves out the files that are there already. */
  readonly skipsExisting?: boolean | undefined;
  readonly mostFiles?: number | undefined;
  readonly mostBytes?: number | undefined;
  readonly latestFirst?: boolean | undefined;
  readonly isWanted?: ((name: string) => boolean) | undefined;
}

export class FilesSource implements StreamSource<FilesPosition, readonly FoundFile[]> {
  readonly description: string;
  readonly identity: string;
  readonly #settings: FilesSettings;
  #earlier: { readonly name: string | undefined; readonly locations: ReadonlySet<string> } | undefined;
  #filesAtStart: readonly FoundFile[] | undefined;
  #listingMs = 0;

  constructor(settings: FilesSettings) {
    this.#settings = settings;
    this.description = `${settings.format} files in ${settings.location}`;
    this.identity = this.description;
  }

  async open({ resumed, isBounded }: Opening<FilesPosition>): Promise<FilesPosition> {
    const { location, skipsExisting } = this.#settings;
    // In a bucket a folder exists only once something lies in it.
    const mustExist = !isS3(location) && !/[*?[{]/.test(location);
    if (mustExist && !(await storage.isFolder(location)) && !(await storage.stat(location)))
      throw pathNotFound(location);
    const files = await this.#list();
    if (isBounded) this.#filesAtStart = files;
    return resumed ?? { count: 0, recent: skipsExisting ? files.map((file) => file.location) : [] };
  }

  async next(from: FilesPosition, intake: Intake): Promise<Slice<FilesPosition, readonly FoundFile[]>> {
    const earlier = await this.#loadEarlier(from, intake);
    const recent = new Set(from.recent);
    const all = this.#filesAtStart ?? (await this.#list());
    const { taken = [], fresh = [] } = Object.groupBy(all, ({ location }) =>
      earlier.has(location) || recent.has(location) ? "taken" : "fresh",
    );
    const [input, size] = this.#takeWithinLimits(fresh, intake.most);
    const count = from.count + input.length;
    const added = input.map(({ location }) => location);
    let end: FilesPosition = { count, earlier: from.earlier, recent: [...from.recent, ...added] };
    if (end.recent.length > MAX_RECENT_NAMES) {
      const json = JSON.stringify([...taken.map(({ location }) => location), ...added]);
      end = { count, earlier: await intake.objects.put(intake.batchId, await promisify(gzip)(json)), recent: [] };
    }
    const lag = fresh.length - input.length;
    const objects = end.earlier ? [end.earlier] : [];
    return { end, input: input.length > 0 ? input : undefined, size, lag, isLimited: lag > 0, objects };
  }

  whenMore(_from: FilesPosition, signal: AbortSignal): Promise<void> {
    const leastMs = isS3(this.#settings.location) ? PAUSES_MS.bucket : PAUSES_MS.disk;
    return pause(Math.min(PAUSES_MS.longest, Math.max(leastMs, 10 * this.#listingMs)), signal);
  }

  show({ count }: FilesPosition): unknown {
    return { files: count };
  }

  async #loadEarlier({ earlier }: FilesPosition, { objects }: Intake): Promise<ReadonlySet<string>> {
    if (!this.#earlier || this.#earlier.name !== earlier?.name) {
      const json = earlier ? String(await promisify(gunzip)(await objects.get(earlier))) : "[]";
      this.#earlier = { name: earlier?.name, locations: new Set(JSON.parse(json) as string[]) };
    }
    return this.#earlier.locations;
  }

  async #list(): Promise<FoundFile[]> {
    const { location, isRecursive, isWanted = () => true } = this.#settings;
    const startedAt = performance.now();
    const finding = { recursive: isRecursive, mayBeMissing: true };
    const found = await withSnapshot(COMMITS, (snapshot) => findFiles(snapshot, location, String, finding));
    this.#listingMs = performance.now() - startedAt;
    // An empty file has no records, and may be one that is about to be filled.
    return found.filter((file) => file.size > 0 && isWanted(nameOf(file.location)));
  }

  /** Takes the oldest files that fit the limits, or the latest, and returns them with their total size. */
  #takeWithinLimits(files: readonly FoundFile[], throttleBytes: number): readonly [FoundFile[], number] {
    const { mostFiles = Infinity, mostBytes = Infinity, latestFirst } = this.#settings;
    const sorted = files.toSorted((a, b) => (a.modifiedAt ?? 0) - (b.modifiedAt ?? 0));
    const first: FoundFile[] = [];
    let bytes = 0;
    for (const file of latestFirst ? sorted.reverse() : sorted) {
      if (first.length >= mostFiles || (first.length > 0 && bytes + file.size > Math.min(mostBytes, throttleBytes)))
        break;
      first.push(file);
      bytes += file.size;
    }
    return [first, bytes];
  }
}
