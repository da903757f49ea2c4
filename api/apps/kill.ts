import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import { post } from "../../shared/redis/inbox.ts";
import type { Services } from "../services.ts";
import type { Wait } from "./changes.ts";
import { findRecord } from "./records.ts";

const KILL_WAIT_SECONDS = 5;

/** The app once it has ended, or as it is when the wait is over. */
export function untilEnded(services: Services, id: string, wait: Wait): Promise<AppRecord> {
  return services.changes.hold(
    id,
    wait,
    () => findRecord(services, id),
    ({ state }) => hasEnded(state),
  );
}

export async function killApp(services: Services, appId: string, signal: AbortSignal): Promise<AppRecord> {
  const { id, state } = await findRecord(services, appId);
  if (!hasEnded(state)) await post(services.redis, { kind: "appKilled", appId: id });
  return untilEnded(services, id, { seconds: KILL_WAIT_SECONDS, signal });
}
