/** Unlike the rest of a status, streams outlast an attempt: the next driver goes on with them. */
import { LIMITS } from "../../shared/limits.ts";
import type { StreamNote } from "../../shared/protocol/journal.ts";
import type { StreamBatch } from "../../shared/protocol/stream.ts";
import type { StatusRecord, StreamRecord } from "./records.ts";

const SUMS = ["durationMs", "delayMs", "inputRows", "outputRows", "lateRows", "skippedRecords"] as const;

function addBatch(stream: StreamRecord, batch: StreamBatch): void {
  stream.batches.push(batch);
  stream.totals.batches++;
  for (const name of SUMS) stream.totals[name] += batch[name] ?? 0;
}

export function applyToStreams(status: StatusRecord, note: StreamNote, time: number): void {
  status.streams ??= [];
  const stream = status.streams.find(({ facts }) => facts.id === note.streamId);
  if (note.kind === "streamStarted") {
    const { facts, isTransient } = note;
    const totals = {
      batches: 0,
      durationMs: 0,
      delayMs: 0,
      inputRows: 0,
      outputRows: 0,
      lateRows: 0,
      skippedRecords: 0,
    };
    if (!stream)
      status.streams.push({ facts, isTransient, state: "running", startedAt: time, totals, batches: [], offsets: [] });
    else if (stream.facts.runId !== facts.runId)
      Object.assign(stream, { facts, state: "running", endedAt: undefined, error: undefined });
  } else if (note.kind === "streamEnded") {
    const state = note.error === undefined ? "succeeded" : "failed";
    if (stream?.state === "running") Object.assign(stream, { state, error: note.error, endedAt: time });
  } else if (stream && note.batch.id > (stream.batches.at(-1)?.id ?? -1)) {
    addBatch(stream, note.batch);
    stream.offsets = note.offsets;
  }
}

export function forgetOldestBatches(streams: readonly StreamRecord[]): void {
  const most = Math.min(LIMITS.streamBatches, Math.ceil(LIMITS.appBatches / streams.length));
  for (const { batches } of streams) batches.splice(0, batches.length - most);
}
