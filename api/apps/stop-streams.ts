import { KindlingError } from "../../shared/errors.ts";
import { hasEnded } from "../../shared/protocol/app-record.ts";
import { ALL_STREAMS } from "../../shared/protocol/messages.ts";
import { post } from "../../shared/redis/inbox.ts";
import type { Services } from "../services.ts";
import { statusSubject } from "../status/journal.ts";
import type { Standing } from "../status/statuses.ts";
import { findStream } from "../status/stream-views.ts";
import type { Wait } from "./changes.ts";

/** Stops one stream, or without `key` all. Returns the app once they have ended, or as it is when the wait is over. */
export async function stopStreams(
  { redis, statuses, changes }: Services,
  appId: string,
  key: string | undefined,
  wait: Wait,
): Promise<Standing> {
  const standing = await statuses.of(appId);
  if (!standing.status.streams)
    throw new KindlingError("NO_STREAMS", `${appId} has started no stream. To end the app, kill it.`);
  const one = key === undefined ? undefined : findStream(standing, key);
  // A stream without a lasting checkpoint has another id under the next driver, but the same name.
  const stops = one ? [(one.isTransient && one.facts.name) || one.facts.id] : [ALL_STREAMS];
  if (!hasEnded(standing.app.state)) await post(redis, { kind: "streamsStopped", appId, stops });

  const isOver = ({ status: { streams = [] }, isFinal }: Standing): boolean =>
    isFinal ||
    streams.every(
      ({ facts, state }) => (one && facts.id !== one.facts.id) || !["running", "cancelled"].includes(state),
    );
  return changes.hold(statusSubject(appId), wait, () => statuses.of(appId), isOver);
}
