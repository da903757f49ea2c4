import type { Resources } from "../../../shared/protocol/queue.ts";
import { formatSize, plural } from "../../../shared/units.ts";
import { describePause } from "./restart-pause.ts";
import type { App, Queue, State, Worker } from "./state.ts";

/** Why a driver or a task cannot be placed now. */
export type Obstacle =
  // These go away when tasks end, so what comes free is worth holding for the app.
  | { readonly kind: "queueFull"; readonly queue: Queue; readonly of: keyof Resources; readonly need: Resources }
  | { readonly kind: "workersFull"; readonly nearest: Worker | undefined; readonly need: Resources }
  // This one goes away when the app's own tasks end.
  | { readonly kind: "appLimit" }
  // This one goes away with time.
  | { readonly kind: "restartPause" }
  // These last until workers, queues or drivers change.
  | { readonly kind: "noWorkers" }
  | { readonly kind: "noClient" }
  | { readonly kind: "workersTooSmall"; readonly what: string; readonly need: Resources }
  | { readonly kind: "queueTooSmall"; readonly queue: Queue; readonly need: Resources }
  | { readonly kind: "runningApps" | "runningAppsOfUser"; readonly queue: Queue }
  | { readonly kind: "driverShare"; readonly queue: Queue; readonly share: number; readonly ofBytes: number }
  | { readonly kind: "roomForTasks"; readonly queue?: Queue };

/** What one round of allocation keeps free for apps that are next but do not fit yet. */
export type Holds = Set<Worker | Queue>;

export function holdFor(holds: Holds, obstacle: Obstacle): void {
  if (obstacle.kind === "queueFull") holds.add(obstacle.queue);
  if (obstacle.kind === "workersFull" && obstacle.nearest) holds.add(obstacle.nearest);
}

export const isPassing = ({ kind }: Obstacle): boolean => kind === "queueFull" || kind === "workersFull";

function amount({ cores, memoryBytes }: Resources): string {
  const parts = [
    cores > 0 && Number.isFinite(cores) && plural(cores, "core"),
    Number.isFinite(memoryBytes) && formatSize(memoryBytes),
  ];
  return parts.filter(Boolean).join(" and ");
}

function largestOffer({ hosts }: State, need: Resources): Resources {
  const offers = hosts.map(({ record }) => record.info.capacity);
  const withCores = offers.filter(({ cores }) => cores >= need.cores);
  return withCores.length > 0
    ? withCores.reduce((a, b) => (b.memoryBytes > a.memoryBytes ? b : a))
    : offers.reduce((a, b) => (b.cores > a.cores ? b : a));
}

/** Completes "waiting for ...". It names limits, not passing totals, so that the text does not flicker. */
export function describeObstacle(state: State, app: App, obstacle: Obstacle): string {
  switch (obstacle.kind) {
    case "queueFull": {
      const { queue, of, need } = obstacle;
      return of === "cores"
        ? `cores in queue "${queue.name}": it needs ${need.cores}, and the queue's maximum of ${queue.limits.max.cores} is in use`
        : `memory in queue "${queue.name}": it needs ${formatSize(need.memoryBytes)}, and less than that is free ` +
            `of the queue's maximum of ${formatSize(queue.limits.max.memoryBytes)}`;
    }
    case "workersFull": {
      const { need } = obstacle;
      const hasCores = state.hosts.some(({ record }) => record.info.capacity.cores - record.used.cores >= need.cores);
      return hasCores
        ? `memory on a worker: it needs ${formatSize(need.memoryBytes)}, and other apps hold or are next for what there is`
        : `cores on a worker: it needs ${need.cores}, and no worker has as many free`;
    }
    case "appLimit":
      return "its own stopped tasks to end, which still count against its maxCores and maxMemory";
    case "restartPause":
      return describePause(app.record);
    case "noWorkers":
      return state.workers.size === 0 ? "a worker: no workers are running" : "a worker: no workers take new work";
    case "noClient":
      return "the submitting process to attach as its driver";
    case "workersTooSmall":
      return `a larger worker: ${obstacle.what} needs ${amount(obstacle.need)}, and the largest has ${amount(largestOffer(state, obstacle.need))}`;
    case "queueTooSmall":
      return `a higher limit: it needs ${amount(obstacle.need)}, and queue "${obstacle.queue.name}" allows ${amount(obstacle.queue.limits.max)}`;
    case "runningApps":
      return `another app to end: queue "${obstacle.queue.name}" runs at most ${plural(obstacle.queue.limits.maxRunningApps, "app")} (maxRunningApps)`;
    case "runningAppsOfUser":
      return (
        `another app of user "${app.record.user}" to end: queue "${obstacle.queue.name}" runs at most ` +
        `${obstacle.queue.limits.maxRunningAppsPerUser} for each user (maxRunningAppsPerUser)`
      );
    case "driverShare":
      return (
        `memory for its driver in queue "${obstacle.queue.name}": drivers may hold ${Math.round(obstacle.share * 100)}% ` +
        `of ${formatSize(obstacle.ofBytes)} (maxDriverShare), and other apps' do`
      );
    case "roomForTasks":
      return `memory ${obstacle.queue ? `in queue "${obstacle.queue.name}"` : "on a worker"}: other apps' drivers leave too little for its driver and tasks`;
  }
}
