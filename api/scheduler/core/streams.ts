/** What the scheduler does for an app that streams: it starts it again, tells it to stop, and keeps its events few. */
import type { AppRecord } from "../../../shared/protocol/app-record.ts";
import type { DriverNote } from "../../../shared/protocol/journal.ts";
import { ALL_STREAMS } from "../../../shared/protocol/messages.ts";
import { order, publish } from "./effects.ts";
import type { DriverGrant } from "./records.ts";
import { endPause } from "./restart-pause.ts";
import type { App, State } from "./state.ts";

const PROGRESS_INTERVAL_MS = 5000;

/** This attempt has shown that the app is in no crash loop. */
export function forgive(record: AppRecord): void {
  Object.assign(record, { soundAttempt: record.attempt, falseStarts: 0, avoid: [] });
}

export const isStreaming = ({ driver }: App): boolean => (driver?.streams?.length ?? 0) > 0;

export function hearOfStreams(state: State, app: App, grant: DriverGrant, note: DriverNote): void {
  const { record } = app;
  const stream = "streamId" in note ? grant.streams?.find(({ id }) => id === note.streamId) : undefined;
  if (note.kind === "stopsHeard") {
    grant.stopsHeard = note.count;
  } else if (note.kind === "streamStarted" && !stream) {
    const { streamId, facts, isTransient } = note;
    grant.streams = [...(grant.streams ?? []), { id: streamId, name: facts.name, isTransient }];
    record.soundAttempt ??= record.attempt - 1;
    state.changed.apps.add(record.id);
    publish(state, app, { type: "stream", streamId, name: facts.name, status: "started" });
  } else if (note.kind === "streamEnded" && stream) {
    grant.streams = grant.streams?.filter((other) => other !== stream);
    const status = note.error === undefined ? "stopped" : "failed";
    publish(state, app, { type: "stream", streamId: stream.id, name: stream.name, status });
  } else if (note.kind === "batchCommitted" && state.now - (stream?.publishedAt ?? -Infinity) >= PROGRESS_INTERVAL_MS) {
    // One that begins anew with each driver would commit the same batches before the same crash, for ever.
    if (!stream?.isTransient && record.soundAttempt !== record.attempt) {
      forgive(record);
      state.changed.apps.add(record.id);
    }
    if (!stream) return;
    stream.publishedAt = state.now;
    const { id, inputRows, durationMs, lag } = note.batch;
    const batch = { id, inputRows, durationMs, lag };
    publish(state, app, { type: "stream", streamId: stream.id, name: stream.name, status: "running", batch });
  } else {
    return;
  }
  state.changed.grants.add(grant.id);
}

/** Until the driver says that it has heard of them all, since the order may be lost. */
export function remindOfStops(state: State, { record: { stops = [] }, driver }: App): void {
  if (driver && !driver.cancelled && (driver.stopsHeard ?? 0) < stops.length)
    order(state, driver.workerId, { kind: "stopStreams", grantId: driver.id, stops: [...stops] });
}

export function stopStreams(state: State, app: App, wanted: readonly string[]): void {
  const { id, stops = [] } = app.record;
  const all = [...new Set([...stops, ...wanted])];
  if (stops.includes(ALL_STREAMS) || all.length === stops.length) return;
  app.record.stops = all;
  state.changed.apps.add(id);
  // Only a driver can stop a stream, and whoever asked is waiting.
  endPause(state, app.record);
  remindOfStops(state, app);
}
