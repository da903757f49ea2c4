import { KindlingError } from "../errors.ts";
import type { Storage } from "./storage.ts";

/** Storage that hands each use to the implementation for its location. */
export function routed(storageFor: (location: string) => Promise<Storage>): Storage {
  return {
    stat: async (location) => (await storageFor(location)).stat(location),
    isFolder: async (location) => (await storageFor(location)).isFolder(location),
    async *list(folder, options) {
      yield* (await storageFor(folder)).list(folder, options);
    },
    read: async (location, options) => (await storageFor(location)).read(location, options),
    write: async (location, body, options) => (await storageFor(location)).write(location, body, options),
    stage: async (location, destination, body) => (await storageFor(location)).stage(location, destination, body),
    async move(from, to, upload) {
      const source = await storageFor(from);
      if (source === (await storageFor(to))) return source.move(from, to, upload);
      throw new KindlingError("INVALID_PATH", `Cannot move ${from} to ${to}, which is in another storage.`);
    },
    async remove(locations) {
      const stores = await Promise.all(locations.map(storageFor));
      for (const [store, alike] of Map.groupBy(locations, (_, index) => stores[index])) await store?.remove(alike);
    },
    removeFolder: async (folder) => (await storageFor(folder)).removeFolder(folder),
    removeStaging: async (folder) => (await storageFor(folder)).removeStaging(folder),
    removeEmptyFolder: async (folder) => (await storageFor(folder)).removeEmptyFolder(folder),
    checkTarget: async (folder) => (await storageFor(folder)).checkTarget(folder),
  };
}
