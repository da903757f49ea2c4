/** An app comes to be in two steps: its spec is stored, and then one script in Redis accepts it, with any other writes. */
import { KindlingError } from "../../shared/errors.ts";
import { type AppRecord, type AppRequest, newAppRecord } from "../../shared/protocol/app-record.ts";
import { newAppId } from "../../shared/protocol/ids.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { postWrite } from "../../shared/redis/inbox.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { APPLY_WRITES, type RedisWrite, wordsOf } from "../../shared/redis/script.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { writeDocument } from "../../shared/storage/documents.ts";
import { toLocation } from "../../shared/storage/location.ts";
import { plural } from "../../shared/units.ts";
import type { PendingLimit } from "../queues/queues.ts";
import type { Stores } from "../services.ts";

export interface PreparedApp {
  readonly record: AppRecord;
  readonly limits: readonly PendingLimit[];
}

/** Lua for `accept(at)`, given the place of `acceptanceOf`. If a queue is full it writes nothing, and returns which. */
export const ACCEPT = `${APPLY_WRITES}
local function accept(at)
  local limits = tonumber(ARGV[at])
  for i = 0, limits - 1 do
    if redis.call("SCARD", ARGV[at + 2 * i + 1]) >= tonumber(ARGV[at + 2 * i + 2]) then return i end
  end
  applyWrites(at + 2 * limits + 1)
end`;

export function assertPaths({ sources, file, files = [] }: StoredSpec): void {
  for (const path of [sources ? undefined : file, ...files]) if (typeof path === "string") toLocation(path);
}

export async function prepare(
  { layout }: Stores,
  spec: StoredSpec,
  request: AppRequest,
  limits: readonly PendingLimit[],
): Promise<PreparedApp> {
  assertPaths(spec);
  const record = newAppRecord(newAppId(), request, Date.now());
  await writeDocument(layout.spec(record.id), spec);
  return { record, limits };
}

/** For one that is known not to have been accepted. */
export const discard = ({ layout }: Stores, { record }: PreparedApp): Promise<void> =>
  storage.removeFolder(layout.app(record.id));

export function acceptanceOf(apps: readonly PreparedApp[], others: readonly RedisWrite[]): (string | number)[] {
  const checks = [
    ...Map.groupBy(
      apps.flatMap(({ limits }) => limits),
      ({ queue }) => queue,
    ),
  ].map(([queue, limits]) => [KEYS.pending(queue), (limits[0]?.most ?? 0) - (limits.length - 1)]);
  const writes = apps.flatMap(({ record, limits }) => [
    ...limits.map(({ queue }) => ["SADD", KEYS.pending(queue), record.id]),
    ["HSET", KEYS.table("apps"), record.id, JSON.stringify(record)],
    postWrite({ kind: "appSubmitted", record }),
  ]);
  return [checks.length, ...checks.flat(), ...wordsOf([...writes, ...others])];
}

export function queueFull({ queue, most }: PendingLimit): KindlingError {
  return new KindlingError(
    "QUEUE_FULL",
    `Queue "${queue}" is full: it holds ${plural(most, "waiting app")} (maxPendingApps). Try again later.`,
  );
}
