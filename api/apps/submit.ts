import { createHash } from "node:crypto";
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type AppRecord, newAppRecord } from "../../shared/protocol/app-record.ts";
import { appRequestOf } from "../../shared/protocol/app-request.ts";
import { newAppId } from "../../shared/protocol/ids.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import type { InboxMessage } from "../../shared/protocol/messages.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { script } from "../../shared/redis/script.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { writeDocument } from "../../shared/storage/documents.ts";
import { toLocation } from "../../shared/storage/location.ts";
import { plural } from "../../shared/units.ts";
import { pendingLimitsFor } from "../queues/queues.ts";
import type { Services } from "../services.ts";
import { findRecord } from "./records.ts";

const accept = script<["accepted"] | ["repeated", string] | ["full", number]>(`
-- KEYS: apps, inbox, idempotency, then the pending set of each queue on the path.
-- ARGV: app id, record, message, what the idempotency key stands for or "", its lifetime, then each queue's limit.
local earlier = ARGV[4] ~= "" and redis.call("GET", KEYS[3])
if earlier then return { "repeated", earlier } end
for i = 4, #KEYS do
  if redis.call("SCARD", KEYS[i]) >= tonumber(ARGV[i + 2]) then return { "full", i - 4 } end
end
for i = 4, #KEYS do redis.call("SADD", KEYS[i], ARGV[1]) end
if ARGV[4] ~= "" then redis.call("SET", KEYS[3], ARGV[4], "EX", ARGV[5]) end
redis.call("HSET", KEYS[1], ARGV[1], ARGV[2])
redis.call("XADD", KEYS[2], "*", "message", ARGV[3])
return { "accepted" }`);

export interface Submission {
  readonly record: AppRecord;
  /** An earlier request with the same idempotency key made this app. */
  readonly repeated: boolean;
}

function digest(value: unknown): string {
  const sorted = (_key: string, part: unknown): unknown =>
    part && typeof part === "object" && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part;
  return createHash("sha256").update(JSON.stringify(value, sorted)).digest("base64url").slice(0, 22);
}

async function repeat(services: Services, earlier: string, specDigest: string): Promise<Submission> {
  const [appId = "", earlierDigest] = earlier.split(" ");
  if (earlierDigest === specDigest) return { record: await findRecord(services, appId), repeated: true };
  throw new KindlingError(
    "IDEMPOTENCY_KEY_REUSED",
    `This Idempotency-Key already started ${appId}, from a different spec.`,
  );
}

/** Returns only when the spec is in storage and the app in Redis. A refusal leaves neither. */
export async function submit(services: Services, spec: StoredSpec, idempotencyKey?: string): Promise<Submission> {
  const { redis, layout } = services;
  for (const path of [spec.sources ? undefined : spec.file, ...(spec.files ?? [])])
    if (typeof path === "string") toLocation(path);
  const request = appRequestOf(spec);

  const key = KEYS.idempotency(digest([request.user, idempotencyKey]));
  const specDigest = idempotencyKey === undefined ? "" : digest(spec);
  // Asked first, so that a repeat gets its app even if the queue would refuse a new one by now.
  const earlier = specDigest && (await redis.get(key));
  if (earlier) return repeat(services, earlier, specDigest);
  const limits = await pendingLimitsFor(redis, request);

  const record = newAppRecord(newAppId(), request, Date.now());
  await writeDocument(layout.spec(record.id), spec);
  const reply = await accept(
    redis,
    [KEYS.table("apps"), KEYS.inbox, key, ...limits.map(({ queue }) => KEYS.pending(queue))],
    [
      record.id,
      JSON.stringify(record),
      JSON.stringify({ kind: "appSubmitted", record } satisfies InboxMessage),
      specDigest && `${record.id} ${specDigest}`,
      LIMITS.idempotencySeconds,
      ...limits.map(({ most }) => most),
    ],
  );
  if (reply[0] === "accepted") return { record, repeated: false };

  await storage.removeFolder(layout.app(record.id));
  if (reply[0] === "repeated") return repeat(services, reply[1], specDigest);
  const { queue, most } = limits[reply[1]] ?? { queue: request.queue, most: 0 };
  throw new KindlingError(
    "QUEUE_FULL",
    `Queue "${queue}" is full: it holds ${plural(most, "waiting app")} (maxPendingApps). Try again later.`,
  );
}
