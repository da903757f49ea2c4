/** What a checkpoint holds besides its records: state, and what sources and sinks must remember. */

import { crc32 } from "node:zlib";
import { mapLimited } from "../../../shared/async.ts";
import { ignoring } from "../../../shared/errors.ts";
import { randomId } from "../../../shared/protocol/ids.ts";
import { storage } from "../../../shared/storage/any-storage.ts";
import { readChunks } from "../../../shared/storage/chunks.ts";
import { child, nameOf } from "../../../shared/storage/location.ts";
import type { CheckpointObjects, StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import { checkpointDamaged } from "./records.ts";

/**
 * The name of an object, or of a folder of them, begins with the id of the batch that made it. It stays for as long as
 * one of the checkpoint's records lists it, or something below it.
 */
export class CheckpointObjectStore implements CheckpointObjects {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Makes a name that no other try at the batch gets. */
  newName(batchId: number): string {
    return `${batchId}-${randomId(12)}`;
  }

  locationOf(name: string): string {
    return child(this.folder, name);
  }

  async put(batchId: number, bytes: Buffer): Promise<StoredObject> {
    const name = this.newName(batchId);
    await storage.write(this.locationOf(name), bytes);
    return { name, size: bytes.length, checksum: crc32(bytes) };
  }

  async get({ name, checksum }: StoredObject): Promise<Buffer> {
    const bytes = await storage.read(this.locationOf(name)).catch(ignoring("PATH_NOT_FOUND"));
    if (bytes && crc32(bytes) === checksum) return bytes;
    throw checkpointDamaged(this.locationOf(name), bytes ? "does not match its checksum" : "is missing");
  }

  /** Reads each object to its end, and fails if one is missing or does not match its checksum. */
  async verify(objects: readonly StoredObject[]): Promise<void> {
    await mapLimited(objects, 4, async ({ name, size, checksum }) => {
      const location = this.locationOf(name);
      const entry = await storage.stat(location);
      if (entry?.size !== size)
        throw checkpointDamaged(location, entry ? `has ${entry.size} of ${size} bytes` : "is missing");
      let found = 0;
      for await (const chunk of readChunks(storage, location, { start: 0, end: size })) found = crc32(chunk, found);
      if (found !== checksum) throw checkpointDamaged(location, "does not match its checksum");
    });
  }

  /**
   * Removes what the batches up to `batchId` made, except `kept`. Later batches may be under way, so their objects
   * stay.
   */
  async removeAllBut(kept: readonly StoredObject[], batchId: number): Promise<void> {
    const names = new Set(kept.map(({ name }) => name.split("/")[0]));
    const entries = await Array.fromAsync(storage.list(this.folder));
    const stale = entries.filter(
      ({ location }) => Number.parseInt(nameOf(location), 10) <= batchId && !names.has(nameOf(location)),
    );
    await storage.remove(stale.flatMap(({ isFolder, location }) => (isFolder ? [] : location)));
    for (const { isFolder, location } of stale) if (isFolder) await storage.removeFolder(location);
  }
}
