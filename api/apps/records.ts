/** Reading apps, live or ended. An app is in storage before it leaves Redis, so Redis is always asked first. */
import { KindlingError } from "../../shared/errors.ts";
import { parseJson, rawNumber } from "../../shared/json.ts";
import type { App, AppPage, AppState } from "../../shared/protocol/app.ts";
import { type AppRecord, hasEnded, usageAt } from "../../shared/protocol/app-record.ts";
import { APP_ID } from "../../shared/protocol/ids.ts";
import { canonicalQueue, queuePath } from "../../shared/protocol/queue-tree.ts";
import { readRecords } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { findDocument, readDocument } from "../../shared/storage/documents.ts";
import { isoOf } from "../../shared/units.ts";
import type { Services, Stores } from "../services.ts";
import { readHistory } from "./history.ts";

export interface AppQuery {
  readonly limit: number;
  readonly cursor?: string | undefined;
  readonly state?: AppState | undefined;
  readonly queue?: string | undefined;
  readonly user?: string | undefined;
  readonly search?: string | undefined;
}

export async function findRecord({ redis, layout }: Stores, appId: string): Promise<AppRecord> {
  if (APP_ID.test(appId)) {
    const live = await redis.hget(KEYS.table("apps"), appId);
    const record = live ? (JSON.parse(live) as AppRecord) : await findDocument<AppRecord>(layout.historyRecord(appId));
    if (record) return record;
  }
  throw new KindlingError("APP_NOT_FOUND", `There is no app ${JSON.stringify(appId.slice(0, 100))}.`);
}

export function summaryOf(record: AppRecord): App {
  const { id, name, state, queue, user, priority, attempt, waitingFor, error, resources, held } = record;
  return {
    id,
    name,
    state,
    queue,
    user,
    priority,
    attempt,
    workflow: record.workflow,
    submittedAt: new Date(record.submittedAt).toISOString(),
    startedAt: isoOf(record.startedAt),
    endedAt: isoOf(record.endedAt),
    waitingFor,
    error,
    resources,
    held,
    usage: usageAt(record, Date.now()),
  };
}

/** As JSON text. */
export async function readResult({ layout }: Stores, { id, result }: AppRecord): Promise<string | undefined> {
  if (!result || "json" in result) return result?.json;
  return (await readDocument<{ json: string }>(layout.result(id, result.runId))).json;
}

export async function appOf(services: Services, record: AppRecord): Promise<App> {
  const json = await readResult(services, record);
  return json === undefined ? summaryOf(record) : { ...summaryOf(record), result: parseJson(json, rawNumber) };
}

/** Newest first. */
export async function listApps({ redis, layout }: Services, query: AppQuery): Promise<AppPage> {
  const { limit, cursor, state, queue, user } = query;
  const matches = (record: AppRecord): boolean =>
    (cursor === undefined || record.id < cursor) &&
    (state === undefined || record.state === state) &&
    (user === undefined || record.user === user) &&
    (queue === undefined || queuePath(record.queue).includes(canonicalQueue(queue)));

  const live = await readRecords<AppRecord>(redis, KEYS.table("apps"));
  const found = new Map(live.filter(matches).map((record) => [record.id, record]));
  if (state === undefined || hasEnded(state)) {
    let ended = 0;
    for await (const record of readHistory(layout, cursor)) {
      if (!matches(record)) continue;
      found.set(record.id, record);
      if (++ended > limit) break;
    }
  }
  const apps = [...found.values()]
    .sort((a, b) => (a.id < b.id ? 1 : -1))
    .slice(0, limit)
    .map(summaryOf);
  return { apps, next: found.size > limit ? apps.at(-1)?.id : undefined };
}
