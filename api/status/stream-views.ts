import { KindlingError, shownName } from "../../shared/errors.ts";
import { isAskedToStop } from "../../shared/protocol/messages.ts";
import type { StreamStatus } from "../../shared/protocol/stream.ts";
import { isoOf } from "../../shared/units.ts";
import type { StreamRecord } from "./records.ts";
import type { Standing } from "./statuses.ts";

const STATES = { running: "running", succeeded: "stopped", failed: "failed", cancelled: "interrupted" } as const;

export function streamOf({ app }: Standing, stream: StreamRecord): StreamStatus {
  const { facts, state, error, totals, batches, offsets } = stream;
  return {
    ...facts,
    state: state === "running" && isAskedToStop(app.stops ?? [], facts) ? "stopping" : STATES[state],
    startedAt: new Date(stream.startedAt).toISOString(),
    endedAt: isoOf(stream.endedAt),
    error,
    totals,
    lastBatch: batches.at(-1),
    offsets: [...offsets],
  };
}

export const streamsOf = (standing: Standing): StreamStatus[] =>
  (standing.status.streams ?? []).map((stream) => streamOf(standing, stream));

/** By its id, or the latest with this name. */
export function findStream({ status: { streams = [] } }: Standing, key: string): StreamRecord {
  const found = streams.find(({ facts }) => facts.id === key) ?? streams.findLast(({ facts }) => facts.name === key);
  if (found) return found;
  throw new KindlingError("STREAM_NOT_FOUND", `The app has no stream ${shownName(key)}.`);
}
