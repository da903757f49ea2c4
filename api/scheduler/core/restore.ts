import { usageAt } from "../../../shared/protocol/app-record.ts";
import { ROOT_QUEUE } from "../../../shared/protocol/queue-tree.ts";
import { trackApp } from "./apps.ts";
import { refreshHosts } from "./hosts.ts";
import { archiveIfDone, hold } from "./ledger.ts";
import { configureQueue, newQueue } from "./queues.ts";
import type { Snapshot } from "./records.ts";
import { trackStage } from "./stages.ts";
import { known, nothing, type State } from "./state.ts";
import { trackWorker } from "./workers.ts";

export const EMPTY_SNAPSHOT: Snapshot = {
  sequence: 0,
  queues: {},
  apps: [],
  stages: [],
  payloads: {},
  grants: [],
  workers: [],
};

/** Rebuilds the state from its records. Every worker gets a whole timeout from `now` to be heard from. */
export function restore(snapshot: Snapshot, now: number, workerTimeoutMs: number): State {
  const capacity = nothing();
  const root = newQueue(ROOT_QUEUE, undefined, capacity);
  const state: State = {
    workerTimeoutMs,
    now,
    sequence: snapshot.sequence,
    root,
    queues: new Map([[ROOT_QUEUE, root]]),
    apps: new Map(),
    stages: new Map(),
    grants: new Map(),
    workers: new Map(),
    hosts: [],
    capacity,
    free: new Set(),
    parked: new Set(),
    starving: [],
    reconsider: true,
    commands: [],
    changed: { apps: new Set(), stages: new Set(), grants: new Set(), workers: new Set() },
  };

  for (const [name, settings] of Object.entries(snapshot.queues)) configureQueue(state, name, settings);
  for (const { info, setAsideUntil } of snapshot.workers) trackWorker(state, info, setAsideUntil);
  refreshHosts(state);
  for (const record of snapshot.apps) {
    trackApp(state, { ...record, usage: usageAt(record, now), heldSince: now, held: nothing() });
  }
  for (const record of snapshot.stages) {
    trackStage(state, known(state.apps, record.appId), record, snapshot.payloads[record.key] ?? "");
  }
  for (const grant of snapshot.grants.toSorted((a, b) => a.sequence - b.sequence)) hold(state, grant);
  for (const app of state.apps.values()) archiveIfDone(state, app);
  return state;
}
