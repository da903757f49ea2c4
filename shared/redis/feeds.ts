/**
 * An app's feeds are one hash. For each feed it has a head under `:NAME`, and the latest batches under `BATCH:NAME`,
 * each as the message that followers get.
 */
import type { Redis } from "ioredis";
import { KindlingError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { FedBatch } from "../protocol/feed.ts";
import { KEYS } from "./keys.ts";
import { script } from "./script.ts";

export interface FeedHead {
  readonly streamId: string;
  /** The batches that are kept, oldest first, and their bytes. */
  readonly ids: readonly number[];
  readonly sizes: readonly number[];
  /** The last batch that is no longer kept, or -1. */
  readonly dropped: number;
}

/** For `Changes`. */
export const feedSubject = (appId: string): string => `feed:${appId}`;

export const feedField = (name: string, batchId?: number): string => `${batchId ?? ""}:${name}`;

const append = script<number>(`
-- KEYS: apps, feeds. ARGV: app id, channel, the head's field, stream id, batch id, message.
if redis.call("HEXISTS", KEYS[1], ARGV[1]) == 0 then return 1 end
local field, id, text = ARGV[3], tonumber(ARGV[5]), redis.call("HGET", KEYS[2], ARGV[3])
local head = text and cjson.decode(text)
if not head then
  if tonumber(redis.call("HGET", KEYS[2], "count") or 0) >= ${LIMITS.feedsPerApp} then return 0 end
  redis.call("HINCRBY", KEYS[2], "count", 1)
elseif head.streamId ~= ARGV[4] then
  for _, old in ipairs(head.ids) do redis.call("HDEL", KEYS[2], old .. field) end
  head = nil
elseif id <= head.ids[#head.ids] then
  return 1
end
head = head or { streamId = ARGV[4], ids = {}, sizes = {}, dropped = -1 }
table.insert(head.ids, id)
table.insert(head.sizes, #ARGV[6])
local bytes = 0
for _, size in ipairs(head.sizes) do bytes = bytes + size end
while #head.ids > ${LIMITS.feedBatches} or (#head.ids > 1 and bytes > ${LIMITS.feedBytes}) do
  head.dropped = table.remove(head.ids, 1)
  bytes = bytes - table.remove(head.sizes, 1)
  redis.call("HDEL", KEYS[2], head.dropped .. field)
end
redis.call("HSET", KEYS[2], field, cjson.encode(head), id .. field, ARGV[6])
redis.call("PUBLISH", ARGV[2], "")
return 1`);

/** A batch that the feed has had already changes nothing, so a replay is not shown twice. */
export async function appendToFeed(redis: Redis, appId: string, name: string, batch: FedBatch): Promise<void> {
  const { json, ...head } = batch;
  const message = `${JSON.stringify({ type: "batch", ...head }).slice(0, -1)},"rows":${json}}`;
  const args = [appId, KEYS.changed(feedSubject(appId)), feedField(name), batch.streamId, batch.batchId, message];
  if (await append(redis, [KEYS.table("apps"), KEYS.feeds(appId)], args)) return;
  throw new KindlingError("TOO_MANY_FEEDS", `The app has ${LIMITS.feedsPerApp} feeds, which is the most.`);
}

const read = script<(string | null)[] | null>(`
-- KEYS: apps, feeds. ARGV: app id, fields...
if redis.call("HEXISTS", KEYS[1], ARGV[1]) == 1 then return redis.call("HMGET", KEYS[2], unpack(ARGV, 2)) end`);

/** None once the app has left Redis. */
export const readFeedFields = (redis: Redis, appId: string, fields: string[]): Promise<(string | null)[] | null> =>
  read(redis, [KEYS.table("apps"), KEYS.feeds(appId)], [appId, ...fields]);
