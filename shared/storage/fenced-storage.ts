import { mapLimited } from "../async.ts";
import { storage } from "./any-storage.ts";
import { type Bounds, Fence, type Use } from "./fence.ts";
import { isS3 } from "./location.ts";
import type { Storage } from "./storage.ts";

/** Storage that asks the fence before each use, so a link that appears after a job was planned is caught too. */
export function fenced(inner: Storage, fence: Fence): Storage {
  const after = <T>(location: string, use: Use, work: () => Promise<T>): Promise<T> =>
    fence.check(location, use).then(work);
  const outer: Storage = {
    stat: (location) => after(location, "read", () => inner.stat(location)),
    isFolder: (location) => after(location, "read", () => inner.isFolder(location)),
    async *list(folder, options = {}) {
      await fence.check(folder, "read");
      // A disk is walked here, so that the walk enters no folder through a link that leads outside.
      const walks = options.recursive === true && !isS3(folder);
      for await (const entry of inner.list(folder, walks ? { ...options, recursive: false } : options)) {
        if (options.recursive && !walks) await fence.check(entry.location, "read");
        if (walks && entry.isFolder) yield* outer.list(entry.location, { recursive: true });
        else yield entry;
      }
    },
    read: (location, options) => after(location, "read", () => inner.read(location, options)),
    write: (location, body, options) => after(location, "change", () => inner.write(location, body, options)),
    stage: (location, destination, body) =>
      after(location, "change", () => after(destination, "change", () => inner.stage(location, destination, body))),
    move: (from, to, upload) => after(from, "clear", () => after(to, "change", () => inner.move(from, to, upload))),
    removeStaging: (folder) => after(folder, "clear", () => inner.removeStaging(folder)),
    async remove(locations) {
      await mapLimited(locations, 16, (location) => fence.check(location, "change"));
      await inner.remove(locations);
    },
    removeFolder: (folder) => after(folder, "clear", () => inner.removeFolder(folder)),
    removeEmptyFolder: (folder) => after(folder, "change", () => inner.removeEmptyFolder(folder)),
    checkTarget: (folder) => after(folder, "read", () => inner.checkTarget(folder)),
  };
  return outer;
}

/** For a role that acts for one user among many. */
export const storageWithin = (bounds: Bounds | undefined): Storage =>
  bounds ? fenced(storage, new Fence(bounds)) : storage;
