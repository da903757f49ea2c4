/** Whether a grant fits the app's limits, the queues' and some worker. */
import type { Resources } from "../../../shared/protocol/queue.ts";
import type { Holds, Obstacle } from "./obstacles.ts";
import { preferredWorker } from "./preference.ts";
import type { Span } from "./records.ts";
import type { App, Queue, State, Worker } from "./state.ts";

/** Looking at more workers than this spreads the load no better, and costs time on every grant. */
const WORKERS_COMPARED = 4;

export const covers = (offer: Resources, need: Resources): boolean =>
  offer.cores >= need.cores && offer.memoryBytes >= need.memoryBytes;

/** 1 or more if it fits now; below that, how much of it does. */
export function fitOf({ record: { info, used } }: Worker, need: Resources): number {
  const memory = (info.capacity.memoryBytes - used.memoryBytes) / need.memoryBytes;
  return need.cores === 0 ? memory : Math.min(memory, (info.capacity.cores - used.cores) / need.cores);
}

/** Whether it would fit once the worker's tasks have ended, beside its drivers and `moreDriverBytes`. */
export function couldFit({ record: { info }, driverBytes }: Worker, need: Resources, moreDriverBytes = 0): boolean {
  return (
    info.capacity.cores >= need.cores && info.capacity.memoryBytes - driverBytes - moreDriverBytes >= need.memoryBytes
  );
}

export function best<T>(items: Iterable<T>, score: (item: T) => number): T | undefined {
  let [found, highest]: [T | undefined, number] = [undefined, -Infinity];
  for (const item of items) {
    const value = score(item);
    if (value > highest) [found, highest] = [item, value];
  }
  return found;
}

export function limitObstacle(app: App, need: Resources, holds: Holds): Obstacle | undefined {
  const { held, resources } = app.record;
  if (held.cores + need.cores > (resources.maxCores ?? Infinity)) return { kind: "appLimit" };
  if (held.memoryBytes + need.memoryBytes > (resources.maxMemoryBytes ?? Infinity)) return { kind: "appLimit" };

  let full: Obstacle | undefined;
  for (let queue: Queue | undefined = app.queue; queue; queue = queue.parent) {
    const { max } = queue.limits;
    if (!covers(max, need)) return { kind: "queueTooSmall", queue, need };
    if (queue.driverBytes + need.memoryBytes > max.memoryBytes) return { kind: "roomForTasks", queue };
    const lacksMemory = queue.driverBytes + queue.tasks.memoryBytes + need.memoryBytes > max.memoryBytes;
    if (lacksMemory || queue.tasks.cores + need.cores > max.cores || holds.has(queue)) {
      full ??= { kind: "queueFull", queue, of: lacksMemory || max.cores === Infinity ? "memoryBytes" : "cores", need };
    }
  }
  return full;
}

export function sizeObstacle(state: State, need: Resources, what: string): Obstacle | undefined {
  if (state.hosts.length === 0) return { kind: "noWorkers" };
  const isOffered = state.hosts.some(({ record }) => covers(record.info.capacity, need));
  return isOffered ? undefined : { kind: "workersTooSmall", what, need };
}

/** Leaves out the workers to avoid, unless that leaves none. */
export function withoutAvoided(workers: Worker[], avoid: readonly string[]): Worker[] {
  const others = avoid.length > 0 ? workers.filter(({ id }) => !avoid.includes(id)) : workers;
  return others.length > 0 ? others : workers;
}

/** The common case, in constant time: where the data or a warm executor is, else the roomiest of a few. */
function quickChoice(state: State, app: App, span: Span, need: Resources, holds: Holds): Worker | undefined {
  const takes = (worker: Worker | undefined): boolean =>
    worker?.isHost === true && fitOf(worker, need) >= 1 && !holds.has(worker);
  const preferred = preferredWorker(state, span);
  if (takes(preferred)) return preferred;
  if (takes(app.warm)) return app.warm;
  const some: Worker[] = [];
  for (const worker of state.free) if (takes(worker) && some.push(worker) === WORKERS_COMPARED) break;
  return best(some, (worker) => fitOf(worker, need));
}

export function placeTasks(state: State, app: App, span: Span, holds: Holds): Worker | Obstacle {
  const need = { cores: app.record.resources.taskCores, memoryBytes: span.memoryBytes };
  const limit = limitObstacle(app, need, holds);
  if (limit) return limit;

  const raced = span.twinOf === undefined ? undefined : state.grants.get(span.twinOf);
  const avoid = raced ? [raced.workerId] : span.avoid;
  const quick = avoid.length === 0 && quickChoice(state, app, span, need, holds);
  if (quick) return quick;

  // The last worker, while it drains, still serves the apps whose drivers it waits for.
  const home = state.workers.get(app.driver?.workerId ?? "");
  const hosts = state.hosts.length === 0 && home?.record.info.draining ? [home] : state.hosts;
  const possible = hosts.filter((worker) => couldFit(worker, need));
  if (possible.length === 0) return sizeObstacle(state, need, "a task") ?? { kind: "roomForTasks" };
  const open = withoutAvoided(possible, avoid).filter((worker) => !holds.has(worker));
  const nearest = best(open, (worker) => fitOf(worker, need));
  return nearest && fitOf(nearest, need) >= 1 ? nearest : { kind: "workersFull", nearest, need };
}
