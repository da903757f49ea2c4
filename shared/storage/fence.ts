/** What a user's app may reach in storage. It holds the platform's own reads and writes, not code that calls `node:fs`. */
import { readlink, realpath } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { once } from "../async.ts";
import { ignoring, KindlingError } from "../errors.ts";
import type { Layout } from "./layout.ts";
import { isPlain, isS3, isWithin } from "./location.ts";

export interface Bounds {
  readonly prefixes: readonly string[];
  /** Folders that no prefix opens. One that ends in `*` stands for all whose names begin so. */
  readonly closed: readonly string[];
}

/** None without prefixes, which is an admin's case. `/proc` shows the environment of the platform's processes. */
export const boundsOf = (
  layout: Layout,
  prefixes: readonly string[] | undefined,
  closed: readonly string[] = [],
): Bounds | undefined => prefixes && { prefixes, closed: [...layout.ownFolders, "/proc", ...closed] };

/** Reading follows a link at the end of a path. Writing and removing replace the link itself, or all below it. */
export type Use = "read" | "change" | "clear";

/** Where a path leads, or would if what is missing of it were made. */
async function realOf(location: string): Promise<string> {
  const real = isS3(location) ? location : await realpath(location).catch(ignoring("ENOENT", "ENOTDIR"));
  if (real !== undefined) return real;
  const entry = await entryOf(location);
  const target = await readlink(entry).catch(() => undefined);
  return target === undefined ? entry : realOf(resolve(dirname(entry), target));
}

const entryOf = async (location: string): Promise<string> =>
  isS3(location) ? location : join(await realOf(dirname(location)), basename(location));

const allReal = (locations: readonly string[]): Promise<string[]> =>
  Promise.all(locations.map((location) => realOf(location).catch(() => location)));

const holds = (folder: string, location: string): boolean =>
  folder.endsWith("*") ? location.startsWith(folder.slice(0, -1)) : isWithin(folder, location);

export class Fence {
  readonly #bounds: Bounds;
  readonly #real: () => Promise<[prefixes: string[], closed: string[]]>;
  readonly #isOwn: (location: string) => boolean;

  /** @param isOwn tells the objects that the engine keeps for this very app. */
  constructor(bounds: Bounds, isOwn: (location: string) => boolean = () => false) {
    this.#bounds = bounds;
    this.#real = once(() => Promise.all([allReal(bounds.prefixes), allReal(bounds.closed)]));
    this.#isOwn = isOwn;
  }

  async check(location: string, use: Use): Promise<void> {
    const obstacle = await this.#obstacle(location, use);
    if (obstacle) throw new KindlingError("PATH_NOT_ALLOWED", `Cannot use ${location}: ${obstacle}.`);
  }

  /** It never says where a link leads, or whether anything is there. */
  async #obstacle(location: string, use: Use): Promise<string | undefined> {
    if (!isPlain(location)) return 'write it without ".", ".." and "//"';
    if (this.#isOwn(location)) return undefined;
    const [prefixes, closed] = await this.#real();
    const real = await (use === "read" ? realOf(location) : entryOf(location)).catch(() => undefined);
    if (real === undefined || !prefixes.some((prefix) => isWithin(prefix, real))) {
      const given = this.#bounds.prefixes;
      const how = given.some((prefix) => isWithin(prefix, location)) ? "a link takes it" : "it is";
      return `${how} outside the prefixes of the submitter's token (${given.join(", ") || "it has none"})`;
    }
    const isClosed = (folder: string): boolean => holds(folder, real) || (use === "clear" && isWithin(real, folder));
    return closed.some(isClosed) ? "the platform keeps its own objects there, and no prefix opens those" : undefined;
  }
}
