/** Ended apps, in storage. Their records never change. */

import type { Redis } from "ioredis";
import type { AppEvent } from "../../shared/protocol/app.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import { type LogTail, readLog } from "../../shared/redis/app-log.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { writeDocument } from "../../shared/storage/documents.ts";
import type { StoredFeeds } from "../feeds/pages.ts";
import type { Stores } from "../services.ts";
import { storeStatus } from "../status/store.ts";
import { addToIndex } from "./history-index.ts";

export interface NumberedEvent {
  /** Rises within an app; the `id` of a server-sent event. */
  readonly id: string;
  readonly event: AppEvent;
}

export interface Trail {
  readonly log: LogTail;
  readonly events: readonly NumberedEvent[];
}

export async function readLiveEvents(redis: Redis, appId: string, after?: string): Promise<NumberedEvent[]> {
  const entries = await redis.xrange(KEYS.events(appId), after ? `(${after}` : "-", "+");
  return entries.map(([id, [, text = ""]]) => ({ id, event: JSON.parse(text) as AppEvent }));
}

export async function writeHistory(stores: Stores, record: AppRecord): Promise<void> {
  const { redis, layout } = stores;
  // The log last: if it is still there afterwards, the others were whole.
  const [events, fields, log] = await Promise.all([
    readLiveEvents(redis, record.id),
    redis.hgetall(KEYS.feeds(record.id)),
    readLog(redis, record.id, 0),
  ]);
  // Another scheduler has archived it already.
  if (!log) return;
  await Promise.all([
    writeDocument(layout.trail(record.id), { log, events } satisfies Trail),
    Object.keys(fields).length > 0 && writeDocument(layout.feeds(record.id), { fields } satisfies StoredFeeds),
    storeStatus(stores, record.id, true),
  ]);
  await writeDocument(layout.record(record.id), record);
  await addToIndex(layout, record);
}
