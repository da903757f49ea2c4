/** Interactive apps. The API only carries statements and answers: the session's driver runs them. */
import { KindlingError } from "../../shared/errors.ts";
import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import { sealLetter, textOfLetter } from "../../shared/protocol/letters.ts";
import { post } from "../../shared/redis/inbox.ts";
import { ask, takeAnswer } from "../../shared/redis/questions.ts";
import { child } from "../../shared/storage/location.ts";
import type { Services } from "../services.ts";
import { findRecord } from "./records.ts";

const CLOSE_SECONDS = 2;

async function findSession(services: Services, id: string): Promise<AppRecord> {
  const record = await findRecord(services, id).catch((error: unknown) =>
    error instanceof KindlingError && error.code === "APP_NOT_FOUND" ? undefined : Promise.reject(error),
  );
  if (record?.isSession) return record;
  throw new KindlingError("SESSION_NOT_FOUND", `There is no session ${JSON.stringify(id.slice(0, 100))}.`);
}

function assertOpen({ id, state, error }: AppRecord): void {
  if (hasEnded(state))
    throw new KindlingError(
      "SESSION_ENDED",
      `The session ${id} has ended. ${error?.message ?? "It was closed, or idle for too long."}`,
    );
}

/** Returns the driver's answer, as JSON. If the caller goes first, the statement is cancelled. */
export async function askSession(
  services: Services,
  appId: string,
  json: string,
  signal: AbortSignal,
): Promise<string> {
  const [{ redis, layout, changes }, id] = [services, randomId(16)];
  assertOpen(await findSession(services, appId));
  await ask(redis, appId, {
    kind: "ask",
    id,
    letter: await sealLetter(json, child(layout.scratch(appId), `question-${id}`)),
  });
  for await (const _ of changes.of(appId, signal)) {
    // An outage of Redis is sat out: there is another look when it is back.
    const letter = await takeAnswer(redis, appId, id).catch(() => undefined);
    if (letter) return textOfLetter(letter);
    const record = await findSession(services, appId).catch(() => undefined);
    if (record) assertOpen(record);
  }
  await ask(redis, appId, { kind: "withdraw", id });
  throw new KindlingError("JOB_CANCELLED", "The request was abandoned.");
}

/** A session that does not end when it is asked to is killed. */
export async function closeSession(services: Services, appId: string, signal: AbortSignal): Promise<AppRecord> {
  const untilEnded = (seconds: number): Promise<AppRecord> =>
    services.changes.hold(
      appId,
      { seconds, signal },
      () => findSession(services, appId),
      ({ state }) => hasEnded(state),
    );
  const { state } = await findSession(services, appId);
  await ask(services.redis, appId, { kind: "close" });
  if (!hasEnded((await untilEnded(state === "running" ? CLOSE_SECONDS : 0)).state))
    await post(services.redis, { kind: "appKilled", appId });
  return untilEnded(CLOSE_SECONDS);
}
