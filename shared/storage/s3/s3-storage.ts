import { parentOf } from "../location.ts";
import { assertLength, assertRoomForWrite } from "../name-limits.ts";
import type { Body, Entry, ListOptions, ReadOptions, Storage, Upload, WriteOptions } from "../storage.ts";
import { pathAlreadyExists, pathNotFound } from "../storage.ts";
import { Connection } from "./connection.ts";
import { copyObject } from "./copy.ts";
import { assertGeneralPurpose, listInOrder, listPages } from "./list.ts";
import { NewObject } from "./new-object.ts";
import { ConditionalWriteCheck, isProbe } from "./probe.ts";
import { headObject, readObject } from "./read.ts";
import { removeObjects } from "./remove.ts";
import type { S3Settings } from "./settings.ts";
import { abortStagedUploads, completeStagedUpload, stageUpload } from "./staged-uploads.ts";
import { writeObject } from "./write.ts";

/** Amazon S3 and the servers that speak its protocol. */
export class S3Storage implements Storage {
  readonly #connection: Connection;
  readonly #conditionalWrites: ConditionalWriteCheck;

  constructor(settings: S3Settings = {}) {
    this.#connection = new Connection(settings);
    this.#conditionalWrites = new ConditionalWriteCheck(this.#connection);
  }

  async stat(location: string): Promise<Entry | undefined> {
    if (this.#connection.addressOf(location).Key === "") return undefined;
    assertLength(location);
    return (await headObject(this.#connection, location))?.entry;
  }

  async isFolder(location: string): Promise<boolean> {
    for await (const entries of listPages(this.#connection, location, {}))
      if (entries.some((entry) => !isProbe(entry.location))) return true;
    return this.#connection.addressOf(location).Key === "";
  }

  async *list(folder: string, options: ListOptions = {}): AsyncIterable<Entry> {
    // Consoles make empty objects whose names end in a slash to stand for folders.
    for await (const entry of listInOrder(this.#connection, folder, options))
      if (!entry.location.endsWith("/") && !isProbe(entry.location)) yield entry;
  }

  read(location: string, options: ReadOptions = {}): Promise<Buffer> {
    return readObject(this.#connection, location, options);
  }

  async write(location: string, body: Body, options: WriteOptions = {}): Promise<void> {
    const target = new NewObject(this.#connection, location, options);
    if (options.ifAbsent) await this.#conditionalWrites.assertHonoured(parentOf(location) ?? location);
    await writeObject(target, body);
  }

  stage(location: string, destination: string, body: Body): Promise<Upload> {
    return stageUpload(this.#connection, location, destination, body);
  }

  async move(from: string, to: string, upload?: Upload): Promise<void> {
    if (upload) return completeStagedUpload(this.#connection, from, to, upload);
    const target = new NewObject(this.#connection, to);
    const source = await this.stat(from);
    if (!source) throw pathNotFound(from);
    if (from === to) return;
    await copyObject(source, target);
    await this.remove([from]);
  }

  remove(locations: readonly string[]): Promise<void> {
    return removeObjects(this.#connection, locations);
  }

  async removeFolder(folder: string): Promise<void> {
    await this.remove(await this.#listAll(folder));
  }

  async removeStaging(folder: string): Promise<void> {
    const locations = await this.#listAll(folder);
    await abortStagedUploads(this.#connection, folder, locations);
    await this.remove(locations);
  }

  async #listAll(folder: string): Promise<string[]> {
    const pages = await Array.fromAsync(listPages(this.#connection, folder, { recursive: true }));
    return pages.flat().map((entry) => entry.location);
  }

  /** A bucket has no empty folders. */
  async removeEmptyFolder(): Promise<void> {}

  async checkTarget(folder: string): Promise<void> {
    assertRoomForWrite(folder);
    assertGeneralPurpose(this.#connection, folder);
    if (await this.stat(folder)) throw pathAlreadyExists(folder, ", and is a file.");
    await this.#conditionalWrites.assertHonoured(folder);
  }
}
