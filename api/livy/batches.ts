/** A batch is an app with a number. */

import { z } from "zod";
import { mapLimited } from "../../shared/async.ts";
import { KindlingError, shownName } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Rights } from "../../shared/protocol/access.ts";
import type { AppState } from "../../shared/protocol/app.ts";
import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import { logText } from "../../shared/protocol/log-text.ts";
import { postWrite } from "../../shared/redis/inbox.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { APPLY_WRITES, script, wordsOf } from "../../shared/redis/script.ts";
import { consoleUrlOf } from "../apps/console-url.ts";
import { findRecord } from "../apps/records.ts";
import { submit } from "../apps/submit.ts";
import { readLogPage } from "../apps/trail.ts";
import type { Services, Stores } from "../services.ts";

const LINES_IN_A_BATCH = 10;

export const batchSchema = z
  .object({
    id: z.int(),
    name: z.string(),
    owner: z.string().nullable(),
    proxyUser: z.string().nullable(),
    state: z.enum(["starting", "running", "success", "dead", "killed"]),
    appId: z.string(),
    appInfo: z.object({ driverLogUrl: z.string(), sparkUiUrl: z.string() }),
    log: z.array(z.string()),
  })
  .meta({ id: "Batch" });

type Batch = z.infer<typeof batchSchema>;

const STATES: Readonly<Record<AppState, Batch["state"]>> = {
  queued: "starting",
  running: "running",
  succeeded: "success",
  failed: "dead",
  killed: "killed",
};

const nextNumber = script<number>(`
-- KEYS: last batch, batches, apps. ARGV: how many to keep. Of the older ones, those that are still live stay.
local excess = redis.call("ZCARD", KEYS[2]) + 1 - tonumber(ARGV[1])
for _, id in ipairs(excess > 0 and redis.call("ZRANGE", KEYS[2], 0, excess - 1) or {}) do
  if redis.call("HEXISTS", KEYS[3], id) == 0 then redis.call("ZREM", KEYS[2], id) end
end
return redis.call("INCR", KEYS[1])`);

const writeAll = script<null>(`
-- KEYS: batches. ARGV: the writes.
${APPLY_WRITES}
applyWrites(1)`);

export async function startBatch(services: Services, submitter: Rights, spec: JobSpec): Promise<[number, AppRecord]> {
  const id = await nextNumber(services.redis, [KEYS.lastBatch, KEYS.batches, KEYS.table("apps")], [LIMITS.batches]);
  const { record } = await submit(services, submitter, spec, undefined, ({ id: appId, user }) => [
    ["ZADD", KEYS.batches, id, appId],
    ["ZADD", KEYS.batchesOf(user), id, appId],
    ["ZREMRANGEBYRANK", KEYS.batchesOf(user), 0, -LIMITS.batches - 1],
  ]);
  return [id, record];
}

export async function findBatch(services: Stores, id: string): Promise<AppRecord> {
  const [appId] = /^\d{1,15}$/.test(id) ? await services.redis.zrangebyscore(KEYS.batches, id, id) : [];
  if (appId !== undefined) return findRecord(services, appId);
  throw new KindlingError("BATCH_NOT_FOUND", `There is no batch ${shownName(id)}.`);
}

/** Clients read the log once, as soon as they see the end, so the end is shown only when the log is whole. */
export function stateOf({ state, held }: AppRecord): Batch["state"] {
  return hasEnded(state) && held.memoryBytes > 0 ? "running" : STATES[state];
}

/** Livy has no field for the cause of a failure, so that ends the log. */
export async function logOf(services: Services, record: AppRecord): Promise<string[]> {
  const { error } = record;
  const text = logText(await readLogPage(services, record.id, 0), 0);
  const cause =
    error && stateOf(record) !== "running"
      ? `${error.code}: ${error.message}\n${error.stack ? `${error.stack}\n` : ""}`
      : "";
  return (text + cause).split("\n").slice(0, -1);
}

export async function batchOf(services: Services, origin: string, id: number, record: AppRecord): Promise<Batch> {
  return {
    id,
    name: record.name,
    owner: null,
    proxyUser: record.user === "anonymous" ? null : record.user,
    state: stateOf(record),
    appId: record.id,
    appInfo: { driverLogUrl: `${origin}/v1/apps/${record.id}/logs`, sparkUiUrl: consoleUrlOf(origin, record.id) },
    log: (await logOf(services, record)).slice(-LINES_IN_A_BATCH),
  };
}

/** A page of ids and numbers in turn, and how many batches there are. A user's own set may hold forgotten ones. */
async function pageOf({ redis }: Stores, from: number, size: number, user?: string): Promise<[number, string[]]> {
  if (user === undefined)
    return Promise.all([
      redis.zcard(KEYS.batches),
      redis.zrangebyscore(KEYS.batches, "-inf", "+inf", "WITHSCORES", "LIMIT", from, size),
    ]);
  const words = await redis.zinter(2, KEYS.batches, KEYS.batchesOf(user), "AGGREGATE", "MAX", "WITHSCORES");
  return [words.length / 2, words.slice(2 * from, 2 * (from + size))];
}

/** Oldest first. */
export async function listBatches(
  services: Services,
  origin: string,
  { from, size }: { readonly from: number; readonly size: number },
  user: string | undefined,
): Promise<{ from: number; total: number; sessions: Batch[] }> {
  const [total, words] = await pageOf(services, from, size, user);
  const pairs = words.flatMap((appId, place) => (place % 2 === 0 ? [[appId, Number(words[place + 1])] as const] : []));
  const sessions = await mapLimited(pairs, 8, async ([appId, id]) =>
    batchOf(services, origin, id, await findRecord(services, appId)),
  );
  return { from, total, sessions };
}

/** As in Livy, the number is forgotten. The app stays in the history. */
export async function deleteBatch({ redis }: Services, { id, state }: AppRecord): Promise<void> {
  const kill = hasEnded(state) ? [] : [postWrite({ kind: "appKilled", appId: id })];
  await writeAll(redis, [KEYS.batches], wordsOf([...kill, ["ZREM", KEYS.batches, id]]));
}
