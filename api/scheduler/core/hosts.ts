/** Which workers take new work. */
import type { State, Worker } from "./state.ts";

const STRIKES_TO_SET_ASIDE = 3;
const SET_ASIDE_MS = 5 * 60_000;

export function refreshHosts(state: State): void {
  const all = [...state.workers.values()];
  const willing = all.filter(({ record: { info }, hasStrays }) => !info.draining && !info.clientOf && !hasStrays);
  const sound = willing.filter(({ record }) => record.setAsideUntil === undefined);
  // With no better worker left, a failure that names its cause is more use than waiting.
  state.hosts = sound.length > 0 ? sound : willing;

  state.capacity.cores = 0;
  state.capacity.memoryBytes = 0;
  for (const worker of all) worker.isHost = false;
  for (const worker of state.hosts) {
    worker.isHost = true;
    state.capacity.cores += worker.record.info.capacity.cores;
    state.capacity.memoryBytes += worker.record.info.capacity.memoryBytes;
  }
  for (const queue of state.queues.values()) queue.ready.reorder();
  state.reconsider = true;
}

function setAside(state: State, worker: Worker, until: number | undefined): void {
  worker.record.setAsideUntil = until;
  worker.strikes = 0;
  state.changed.workers.add(worker.id);
  refreshHosts(state);
}

/** Counts a failure that was the worker's fault. */
export function strike(state: State, workerId: string): void {
  const worker = state.workers.get(workerId);
  if (worker && ++worker.strikes >= STRIKES_TO_SET_ASIDE) setAside(state, worker, state.now + SET_ASIDE_MS);
}

export function reinstateIfDue(state: State, worker: Worker): void {
  if (state.now >= (worker.record.setAsideUntil ?? Infinity)) setAside(state, worker, undefined);
}
