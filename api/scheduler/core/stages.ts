import type { Failure, StageRequest } from "../../../shared/protocol/messages.ts";
import { note, order, publish } from "./effects.ts";
import { cancel } from "./ledger.ts";
import { rerank } from "./queues.ts";
import type { Span, StageRecord } from "./records.ts";
import type { App, Stage, State } from "./state.ts";
import { isStreaming } from "./streams.ts";

const PROGRESS_INTERVAL_MS = 100;
const ERROR_CHARS = 2000;

type Status = "running" | "succeeded" | "failed" | "cancelled";

function publishStage(state: State, stage: Stage, status: Status): void {
  const { stageId, name, total, completed, completedBefore } = stage.record;
  stage.published = { at: state.now, completed };
  if (stage.record.isQuiet && status !== "failed") return;
  publish(state, stage.app, {
    type: "stage",
    stageId,
    name,
    status,
    completedTasks: completedBefore + completed,
    totalTasks: completedBefore + total,
  });
}

export function publishProgress(state: State, stage: Stage): void {
  const { at, completed } = stage.published;
  if (completed < stage.record.completed && state.now - at >= PROGRESS_INTERVAL_MS)
    publishStage(state, stage, "running");
}

export function trackStage(state: State, app: App, record: StageRecord, payload: string): Stage {
  const stage: Stage = { record, app, payload, grants: new Set(), published: { at: 0, completed: 0 } };
  state.stages.set(record.key, stage);
  app.stages.add(stage);
  rerank(app);
  return stage;
}

export function openStage(state: State, app: App, { ranges, payload, ...identity }: StageRequest): void {
  const memoryBytes = app.record.resources.taskMemoryBytes;
  const pending = ranges.map(
    ({ from, to, prefer }): Span => ({
      from,
      to,
      memoryBytes,
      attempt: 0,
      failures: 0,
      avoid: [],
      prefer,
      twinOf: undefined,
    }),
  );
  const total = ranges.at(-1)?.to ?? 0;
  const record = {
    ...identity,
    appId: app.record.id,
    total,
    isQuiet: isStreaming(app) || undefined,
    completed: 0,
    grown: 0,
    pending,
    delayed: [],
    recentMs: [],
  };
  state.commands.push({ kind: "save", table: "payloads", id: record.key, value: payload });
  state.changed.stages.add(record.key);
  const { key, stageId, name } = record;
  note(state, app.record.id, { kind: "stageOpened", key, stageId, name, tasks: total });
  publishStage(state, trackStage(state, app, record, payload), "running");
}

/** Room is kept for an app's largest task, and an idle app must not keep new ones waiting with that. */
function forgetLargestTask(state: State, { record, stages }: App): void {
  if (stages.size > 0 || record.largestTaskBytes === record.resources.taskMemoryBytes) return;
  record.largestTaskBytes = record.resources.taskMemoryBytes;
  state.changed.apps.add(record.id);
  state.reconsider = true;
}

export function closeStage(state: State, stage: Stage, status: Exclude<Status, "running">, error?: string): void {
  const { key, appId, stageId } = stage.record;
  note(state, appId, { kind: "stageClosed", key, stageId, state: status, error });
  for (const grant of stage.grants) cancel(state, grant);
  state.stages.delete(key);
  stage.app.stages.delete(stage);
  state.commands.push({ kind: "save", table: "payloads", id: key });
  state.changed.stages.add(key);
  forgetLargestTask(state, stage.app);
  rerank(stage.app);
  publishStage(state, stage, status);
}

/** Hands a failure that no retry of the task can mend to the driver. */
export function failStage(state: State, stage: Stage, failure: Failure): void {
  const { driver } = stage.app;
  if (driver) order(state, driver.workerId, { kind: "stageClosed", stageKey: stage.record.key, failure });
  closeStage(state, stage, "failed", failure.error.message.slice(0, ERROR_CHARS));
}

/** Makes tasks ready to place, ahead of those that have never been tried. */
export function requeue(state: State, stage: Stage, span: Span): void {
  if (span.from >= span.to) return;
  const { pending } = stage.record;
  const [next] = pending;
  const isFresh = (other: Span): boolean => other.attempt === 0 && other.twinOf === undefined;
  if (next?.from === span.to && isFresh(span) && isFresh(next) && next.prefer === span.prefer) {
    pending[0] = { ...next, from: span.from };
  } else {
    pending.unshift({ ...span, twinOf: undefined });
  }
  state.changed.stages.add(stage.record.key);
  rerank(stage.app);
}

export function releaseDelayed(state: State, stage: Stage): void {
  const { record } = stage;
  const due = record.delayed.filter(({ readyAt }) => readyAt <= state.now);
  record.delayed = record.delayed.filter(({ readyAt }) => readyAt > state.now);
  for (const { span } of due) requeue(state, stage, span);
}

/** The median time of a task lately; none before the first has finished. */
export function typicalTaskMs({ record: { recentMs } }: Stage): number | undefined {
  return recentMs.toSorted((a, b) => a - b)[recentMs.length >> 1];
}
