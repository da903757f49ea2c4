import { type Heartbeat, stoppedFailure, type WorkerInfo } from "../../../shared/protocol/messages.ts";
import { driverEnded, endApp } from "./apps.ts";
import { order } from "./effects.ts";
import { refreshHosts } from "./hosts.ts";
import type { Grant } from "./records.ts";
import { closeStage } from "./stages.ts";
import { known, nothing, type State, type Worker } from "./state.ts";
import { remindOfStops } from "./streams.ts";
import { tasksEnded } from "./task-outcomes.ts";

/** How long an order may be on its way before the scheduler checks that it was not lost. */
const DELIVERY_MS = 500;

export function trackWorker(state: State, info: WorkerInfo, setAsideUntil?: number): Worker {
  const worker: Worker = {
    id: info.id,
    record: { info, used: nothing(), setAsideUntil },
    grants: new Set(),
    driverBytes: 0,
    heardAt: state.now,
    hasStrays: false,
    strikes: 0,
    isHost: false,
  };
  state.workers.set(info.id, worker);
  if (info.capacity.cores > 0) state.free.add(worker);
  return worker;
}

function writeOff(state: State, grant: Grant, why: string): void {
  const failure = stoppedFailure(why);
  if (grant.kind === "driver") driverEnded(state, grant, { failure });
  else tasksEnded(state, grant, { results: [], failure, durationMs: 0 });
}

export function loseWorker(state: State, worker: Worker, how: string): void {
  const { clientOf } = worker.record.info;
  const message = `${clientOf ? "The process that ran the driver in client mode" : `Worker ${worker.id}`} ${how}.`;
  for (const grant of [...worker.grants]) writeOff(state, grant, message);
  const client = state.apps.get(clientOf ?? "");
  if (client) endApp(state, client, { state: "failed", error: stoppedFailure(message).error });

  worker.isHost = false;
  state.workers.delete(worker.id);
  state.free.delete(worker);
  state.changed.workers.add(worker.id);
  state.commands.push({ kind: "dropWorker", workerId: worker.id });
  refreshHosts(state);
}

/** Compares what the worker believes with what the scheduler does, and repairs each difference. */
function reconcile(state: State, worker: Worker, { seen, grants, stages }: Heartbeat): void {
  const held = new Set(grants);
  const awaited = new Set(stages);
  let isOverdue = false;
  for (const grant of [...worker.grants]) {
    if (!held.has(grant.id)) {
      if (grant.sequence <= seen) writeOff(state, grant, `A message to or from worker ${worker.id} was lost.`);
      else isOverdue ||= state.now - grant.grantedAt > DELIVERY_MS;
    } else if (grant.cancelled) {
      order(state, worker.id, { kind: "cancel", grantId: grant.id });
    } else if (grant.kind === "driver") {
      const app = known(state.apps, grant.appId);
      for (const stage of app.stages) if (!awaited.has(stage.record.key)) closeStage(state, stage, "cancelled");
      remindOfStops(state, app);
    }
  }
  if (isOverdue) order(state, worker.id, { kind: "probe" });
  for (const stageKey of stages)
    if (!state.stages.has(stageKey)) order(state, worker.id, { kind: "stageClosed", stageKey });
}

export function heartbeat(state: State, beat: Heartbeat): void {
  const existing = state.workers.get(beat.worker.id);
  const worker = existing ?? trackWorker(state, beat.worker);
  worker.heardAt = state.now;
  state.sequence = Math.max(state.sequence, beat.seen);

  const strays = beat.grants.filter((id) => !state.grants.has(id));
  for (const grantId of strays) order(state, worker.id, { kind: "cancel", grantId });

  const hasStrays = strays.length > 0;
  if (!existing || worker.hasStrays !== hasStrays || worker.record.info.draining !== beat.worker.draining) {
    worker.hasStrays = hasStrays;
    worker.record.info = beat.worker;
    state.changed.workers.add(worker.id);
    refreshHosts(state);
  }
  reconcile(state, worker, beat);
}
