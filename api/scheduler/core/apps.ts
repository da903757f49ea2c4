import type { ErrorInfo } from "../../../shared/errors.ts";
import { type AppRecord, hasEnded, type StoredResult } from "../../../shared/protocol/app-record.ts";
import type { DriverOutcome, Failure } from "../../../shared/protocol/messages.ts";
import { note, order, publish, publishState } from "./effects.ts";
import { strike } from "./hosts.ts";
import { archiveIfDone, cancel, release } from "./ledger.ts";
import { arrivesBefore } from "./policies.ts";
import { queueNamed } from "./queues.ts";
import type { DriverGrant } from "./records.ts";
import { beginPause, describePause, SOUND_AFTER_MS } from "./restart-pause.ts";
import { closeStage } from "./stages.ts";
import { type App, known, nothing, type State } from "./state.ts";
import { forgive } from "./streams.ts";

/** As in YARN, losing its worker is not the app's failure: without a `maxAttempts` it is started up to this often. */
const ATTEMPTS_AFTER_WORKER_LOSS = 5;
const MOST_FALSE_STARTS = 5;
/** Of an app that streams, in a row and without a committed batch. */
const MOST_BARREN_STARTS = 5;

type Failed = Extract<DriverOutcome, { failure: Failure }>;

type Ending =
  | { readonly state: "succeeded"; readonly result: StoredResult }
  | { readonly state: "failed" | "killed"; readonly error: ErrorInfo };

function enqueue(state: State, app: App): void {
  const { waiting } = app.queue;
  waiting.splice(waiting.findLastIndex((other) => arrivesBefore(other, app)) + 1, 0, app);
  state.reconsider = true;
}

export function dequeue(state: State, app: App): void {
  app.queue.waiting.splice(app.queue.waiting.indexOf(app), 1);
  state.commands.push({ kind: "dequeued", record: app.record });
  state.reconsider = true;
}

export function trackApp(state: State, record: AppRecord): App {
  const app: App = {
    record,
    queue: queueNamed(state, record.queue),
    tasks: nothing(),
    lastServed: 0,
    driver: undefined,
    taskGrants: new Set(),
    stages: new Set(),
    visited: new Set(),
    warm: undefined,
    heapIndex: -1,
  };
  state.apps.set(record.id, app);
  if (record.state === "queued") enqueue(state, app);
  return app;
}

function stopTasks(state: State, app: App, runId: string): void {
  for (const stage of app.stages) closeStage(state, stage, "cancelled");
  for (const { id } of app.visited) if (state.workers.has(id)) order(state, id, { kind: "release", runId });
  app.visited.clear();
  app.warm = undefined;
}

export function endApp(state: State, app: App, ending: Ending): void {
  const { record, driver } = app;
  if (hasEnded(record.state)) return;
  if (record.state === "queued") dequeue(state, app);
  if (driver) {
    stopTasks(state, app, driver.id);
    cancel(state, driver);
  }
  Object.assign(record, ending, { endedAt: state.now, waitingFor: undefined });
  publishState(state, app);
  archiveIfDone(state, app);
}

export function forgetApp(state: State, app: App): void {
  state.apps.delete(app.record.id);
  state.parked.delete(app);
  state.changed.apps.add(app.record.id);
  state.commands.push({ kind: "forget", record: app.record });
}

export function driverStarted(state: State, grant: DriverGrant): void {
  if (grant.started) return;
  grant.started = true;
  known(state.apps, grant.appId).record.attempt++;
  state.changed.grants.add(grant.id);
  state.changed.apps.add(grant.appId);
  const { id: workerId, host } = known(state.workers, grant.workerId).record.info;
  note(state, grant.appId, { kind: "driverStarted", workerId, host });
}

export function writeBegun(state: State, { record }: App): void {
  if (record.hasBegunWrite) return;
  record.hasBegunWrite = true;
  state.changed.apps.add(record.id);
}

function mayRunAgain(state: State, { record }: App, grant: DriverGrant, outcome: Failed): boolean {
  const { kind } = outcome.failure;
  if (record.clientMode && (grant.started || kind !== "stopped")) return false;
  if (grant.started && record.maxAttempts === undefined && record.soundAttempt !== undefined) {
    // A stream without input commits nothing, and must still be able to move between workers.
    if (kind === "stopped" && state.now - grant.grantedAt >= SOUND_AFTER_MS) forgive(record);
    return (outcome.hasDied || kind === "stopped") && record.attempt - record.soundAttempt < MOST_BARREN_STARTS;
  }
  if (grant.started)
    return record.attempt < (record.maxAttempts ?? (kind === "stopped" ? ATTEMPTS_AFTER_WORKER_LOSS : 1));
  if (kind !== "passing") return kind === "stopped";
  record.avoid.push(grant.workerId);
  strike(state, grant.workerId);
  return ++record.falseStarts < MOST_FALSE_STARTS;
}

/** Only a worker can tell which of a lost driver's writes committed. The app does not wait for one if there is none. */
function mustListWrites(state: State, { record }: App, grant: DriverGrant, { failure, hasDied }: Failed): boolean {
  const isLost = grant.started && !record.clientMode && (hasDied || failure.kind === "stopped");
  const hasWorker = state.hosts.some(({ id }) => failure.kind !== "stopped" || id !== grant.workerId);
  // The news of a write may have been lost with the worker, if Redis was out of reach.
  const mayHaveWritten = record.hasBegunWrite || failure.kind === "stopped";
  return isLost && mayHaveWritten && hasWorker;
}

function requeue(state: State, app: App, grant: DriverGrant, error: ErrorInfo, isFinal: boolean): void {
  const { record } = app;
  // A driver that never started says less about the app than the one before it.
  if (grant.started || !record.restart)
    record.restart = { cause: error, isFinal, isStreaming: record.soundAttempt !== undefined };
  record.state = "queued";
  const purpose = record.restart.isFinal ? "to list its committed writes" : "for its next attempt";
  record.waitingFor = record.pausedUntil === undefined ? `a worker ${purpose}` : describePause(record);
  enqueue(state, app);
  publishState(state, app);
}

export function driverEnded(state: State, grant: DriverGrant, outcome: DriverOutcome, peakResidentBytes = 0): void {
  const app = known(state.apps, grant.appId);
  if ("failure" in outcome && outcome.failure.kind === "stopped") app.record.hasLostDriver = true;
  note(state, grant.appId, { kind: "driverEnded", peakResidentBytes });
  release(state, grant);
  if (grant.cancelled) return;
  stopTasks(state, app, grant.id);
  if ("result" in outcome) {
    endApp(state, app, { state: "succeeded", result: outcome.result });
    return;
  }
  const { error } = outcome.failure;
  if (mayRunAgain(state, app, grant, outcome)) {
    const unless = app.record.hasBegunWrite ? ", unless a write has committed" : "";
    publish(state, app, { type: "retry", message: `The driver starts again${unless}: ${error.message}` });
    if (grant.started && app.record.soundAttempt !== undefined) beginPause(state, app.record, grant);
    requeue(state, app, grant, error, false);
  } else if (mustListWrites(state, app, grant, outcome)) {
    requeue(state, app, grant, error, true);
  } else {
    endApp(state, app, { state: "failed", error });
  }
}
