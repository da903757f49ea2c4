import { LEASE_MS } from "../../api/scheduler/lease.ts";
import { pause } from "../../shared/async.ts";
import { DEFAULT_PROCESS_MEMORY_BYTES } from "../../shared/limits.ts";
import type { Worker } from "../../shared/protocol/worker.ts";
import { formatSize, plural } from "../../shared/units.ts";
import { type Finding, failure, ok, warning } from "./finding.ts";

function workerFindings(workers: readonly Worker[]): Finding[] {
  const active = workers.filter(({ state }) => state === "active").map(({ capacity }) => capacity);
  const cores = active.reduce((sum, one) => sum + one.cores, 0);
  const bytes = active.reduce((sum, one) => sum + one.memoryBytes, 0);
  const room = active.reduce((sum, one) => sum + Math.floor(one.memoryBytes / DEFAULT_PROCESS_MEMORY_BYTES), 0);
  const offer = `${plural(active.length, "worker")}, with ${plural(cores, "core")} and ${formatSize(bytes)}.`;
  const none =
    'No worker takes work, so apps wait. Start one with "kindling worker", unless workers scale up from zero by themselves.';
  const tooSmall = `That is too little for a driver and a task of the usual ${formatSize(DEFAULT_PROCESS_MEMORY_BYTES)} each. Raise --memory.`;
  return [
    active.length === 0
      ? failure("workers", none)
      : room < 2
        ? warning("workers", `${offer} ${tooSmall}`)
        : ok("workers", offer),
    ...workers
      .filter(({ state }) => state === "setAside")
      .map(({ id, host }) => warning("workers", `${id} on ${host} is set aside, since work fails on it. See its log.`)),
  ];
}

/** A standby that is taking over is no fault, so it is given the time for that. */
export async function findsLeader(ask: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
  const deadline = Date.now() + Math.min(LEASE_MS, timeoutMs / 2);
  while (!(await ask())) {
    if (Date.now() > deadline) return false;
    await pause(250);
  }
  return true;
}

/** The leader keeps the list of workers, so without one the list says nothing. */
export function roleFindings(hasLeader: boolean, workers: readonly Worker[]): Finding[] {
  return hasLeader
    ? [ok("scheduler", "A scheduler leads."), ...workerFindings(workers)]
    : [failure("scheduler", 'No scheduler leads, so no app starts and no worker joins. Start "kindling scheduler".')];
}
