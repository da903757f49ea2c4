/** Ended apps, in storage. Their records never change. */
import type { Redis } from "ioredis";
import { mapLimited } from "../../shared/async.ts";
import type { AppEvent } from "../../shared/protocol/app.ts";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import { type LogTail, readLog } from "../../shared/redis/app-log.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { findDocument, writeDocument } from "../../shared/storage/documents.ts";
import type { Layout } from "../../shared/storage/layout.ts";

const RECORDS_AT_ONCE = 50;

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

export async function writeHistory(redis: Redis, layout: Layout, record: AppRecord): Promise<void> {
  // Events first: if the log is still there afterwards, they were whole.
  const [events, log] = await Promise.all([readLiveEvents(redis, record.id), readLog(redis, record.id, 0)]);
  // Another scheduler has archived it already.
  if (!log) return;
  await writeDocument(layout.trail(record.id), { log, events } satisfies Trail);
  await writeDocument(layout.historyRecord(record.id), record);
}

/** Newest first, beginning with the first app older than `before`. */
export async function* readHistory(layout: Layout, before?: string): AsyncGenerator<AppRecord> {
  const read = async (locations: string[]): Promise<AppRecord[]> =>
    (await mapLimited(locations, RECORDS_AT_ONCE, findDocument<AppRecord>)).filter((record) => record !== undefined);
  const locations: string[] = [];
  for await (const { location } of storage.list(layout.history, { after: before && layout.historyName(before) })) {
    if (location.endsWith(".json") && locations.push(location) === RECORDS_AT_ONCE)
      yield* await read(locations.splice(0));
  }
  yield* await read(locations);
}
