import type { Redis } from "ioredis";
import { pause } from "../../shared/async.ts";
import { messageOf } from "../../shared/errors.ts";
import type { Logger } from "../../shared/log.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import { post } from "../../shared/redis/inbox.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import type { Layout } from "../../shared/storage/layout.ts";
import { nameOf } from "../../shared/storage/location.ts";
import { readWriteNotes, settle } from "../../shared/storage/write-markers.ts";
import { writeHistory } from "../apps/history.ts";

const ARCHIVES_AT_ONCE = 8;

/** Cleans up after ended apps and moves them to storage. Every step can be repeated, by this scheduler or the next. */
export class Janitor {
  readonly #redis: Redis;
  readonly #layout: Layout;
  readonly #log: Logger;
  readonly #stopped: AbortSignal;
  readonly #backlog = new Map<string, AppRecord>();
  readonly #lanes = new Set<Promise<void>>();
  #sweeps: Promise<void> = Promise.resolve();
  #isSweepDue = false;

  constructor(redis: Redis, layout: Layout, log: Logger, stopped: AbortSignal) {
    this.#redis = redis;
    this.#layout = layout;
    this.#log = log;
    this.#stopped = stopped;
  }

  archive(record: AppRecord): void {
    this.#backlog.set(record.id, record);
    this.#addLane();
  }

  /** Removes the scratch objects of apps that have left Redis, which a worker may write after it was given up. */
  sweep(): void {
    if (this.#isSweepDue) return;
    this.#isSweepDue = true;
    this.#sweeps = this.#sweeps
      .then(async () => {
        this.#isSweepDue = false;
        for await (const { location } of storage.list(this.#layout.allScratch)) {
          const appId = nameOf(location);
          if (!(await this.#redis.hexists(KEYS.table("apps"), appId))) await this.#clean(appId);
        }
      })
      .catch((error) => this.#log.warn({ cause: messageOf(error) }, "scratch objects could not be swept"));
  }

  async idle(): Promise<void> {
    while (this.#lanes.size > 0) await Promise.all(this.#lanes);
  }

  #addLane(): void {
    const [record] = this.#backlog.values();
    if (!record || this.#lanes.size >= ARCHIVES_AT_ONCE) return;
    this.#backlog.delete(record.id);
    const lane = this.#archive(record).then(() => {
      this.#lanes.delete(lane);
      this.#addLane();
    });
    this.#lanes.add(lane);
  }

  async #archive(record: AppRecord): Promise<void> {
    for (let delayMs = 250; !this.#stopped.aborted; delayMs = Math.min(2 * delayMs, 10_000)) {
      try {
        await Promise.all([this.#clean(record.id), writeHistory(this.#redis, this.#layout, record)]);
        return await post(this.#redis, { kind: "appArchived", appId: record.id });
      } catch (error) {
        this.#log.warn({ appId: record.id, cause: messageOf(error) }, "an ended app could not be moved to storage yet");
        await pause(delayMs, this.#stopped);
      }
    }
  }

  async #clean(appId: string): Promise<void> {
    for (const note of await readWriteNotes(this.#layout.writes(appId))) {
      // The output may lie where this role cannot write. Readers are safe either way, and the next writer settles it.
      await settle(note).catch((error) =>
        this.#log.warn(
          { appId, folder: note.folder, cause: messageOf(error) },
          "an unfinished output was left in place",
        ),
      );
    }
    await storage.removeFolder(this.#layout.scratch(appId));
  }
}
