/** Everything that happens because time has passed. */

import { hasEnded } from "../../../shared/protocol/app-record.ts";
import { formatDuration } from "../../../shared/units.ts";
import { endApp } from "./apps.ts";
import { reinstateIfDue } from "./hosts.ts";
import { giveUpHopelessWait } from "./more-memory.ts";
import { preemptFor } from "./preemption.ts";
import { pathOf } from "./queues.ts";
import { endPause } from "./restart-pause.ts";
import { speculate } from "./speculation.ts";
import { publishProgress, releaseDelayed } from "./stages.ts";
import type { App, State } from "./state.ts";
import { loseWorker } from "./workers.ts";

const CLIENT_ATTACH_MS = 60_000;

/** As in YARN, both limits count from the submission. */
function enforceTimeouts(state: State, app: App): void {
  const { record } = app;
  const ageMs = state.now - record.submittedAt;
  const limits = pathOf(app.queue).map((queue) => queue.limits);
  const timeoutMs = Math.min(record.timeoutMs ?? Infinity, ...limits.map((limit) => limit.appTimeoutMs));
  const queueTimeoutMs = Math.min(record.queueTimeoutMs ?? Infinity, ...limits.map((limit) => limit.queueTimeoutMs));
  const fail = (code: string, what: string): void => {
    const message = `${what}.${record.waitingFor ? ` It was waiting for ${record.waitingFor}.` : ""}`;
    endApp(state, app, { state: "failed", error: { code, message } });
  };

  if (ageMs >= timeoutMs) {
    const setting = timeoutMs === record.timeoutMs ? "its timeout" : "its queue's appTimeout";
    fail("APP_TIMEOUT", `The app did not end within ${setting} of ${formatDuration(timeoutMs)}`);
  } else if (record.startedAt !== undefined) {
    return;
  } else if (ageMs >= queueTimeoutMs) {
    fail("QUEUE_TIMEOUT", `The app did not start within the queueTimeout of ${formatDuration(queueTimeoutMs)}`);
  } else if (record.clientMode && ageMs >= CLIENT_ATTACH_MS) {
    const isAttached = state.workers.values().some((worker) => worker.record.info.clientOf === record.id);
    if (!isAttached) fail("WORKER_LOST", "The app is in client mode, and no process has attached as its driver");
  }
}

export function tick(state: State): void {
  for (const worker of state.workers.values()) {
    const isSilent = state.now - worker.heardAt > state.workerTimeoutMs;
    if (isSilent) loseWorker(state, worker, `sent no heartbeat for ${formatDuration(state.workerTimeoutMs)}`);
    else reinstateIfDue(state, worker);
  }
  for (const app of state.apps.values()) {
    if (hasEnded(app.record.state)) continue;
    if (state.now >= (app.record.pausedUntil ?? Infinity)) endPause(state, app.record);
    enforceTimeouts(state, app);
  }
  for (const stage of state.stages.values()) {
    releaseDelayed(state, stage);
    speculate(state, stage);
    publishProgress(state, stage);
    giveUpHopelessWait(state, stage);
  }
  for (const queue of state.queues.values()) preemptFor(state, queue);
}
