/**
 * Starting drivers. A driver holds memory for as long as its app runs, so one is started only if every running app,
 * and this one, could still run its largest task beside all the drivers. Hence drivers never starve tasks.
 */
import type { Resources } from "../../../shared/protocol/queue.ts";
import { dequeue } from "./apps.ts";
import { nextSequence, order, publishState } from "./effects.ts";
import { hold } from "./ledger.ts";
import { type Holds, holdFor, isPassing, type Obstacle } from "./obstacles.ts";
import { best, couldFit, covers, fitOf, limitObstacle, sizeObstacle, withoutAvoided } from "./placement.ts";
import { minimumMet } from "./policies.ts";
import { driverShareOf, pathOf } from "./queues.ts";
import { roomOf } from "./room.ts";
import type { App, Queue, State, Worker } from "./state.ts";
import { remindOfStops } from "./streams.ts";

const largestTask = ({ record }: App): Resources => ({
  cores: record.resources.taskCores,
  memoryBytes: record.largestTaskBytes,
});

/** A driver in client mode uses the caller's memory, not the platform's. */
const driverNeed = ({ record }: App): Resources => ({
  cores: 0,
  memoryBytes: record.clientMode ? 0 : record.resources.driverMemoryBytes,
});

function queueObstacle(state: State, app: App, queue: Queue): Obstacle | undefined {
  const { limits } = queue;
  const driverBytes = driverNeed(app).memoryBytes;
  const task = largestTask(app);
  const need = { cores: task.cores, memoryBytes: task.memoryBytes + driverBytes };
  if (!covers(limits.max, need)) return { kind: "queueTooSmall", queue, need };
  if (queue.running.size >= limits.maxRunningApps) return { kind: "runningApps", queue };
  if ((queue.runningByUser.get(app.record.user) ?? 0) >= limits.maxRunningAppsPerUser) {
    return { kind: "runningAppsOfUser", queue };
  }

  const share = driverShareOf(limits, app.queue.limits);
  const ofBytes = Math.min(limits.max.memoryBytes, state.capacity.memoryBytes);
  if (driverBytes > 0 && app.queue.driverBytes > 0 && queue.driverBytes + driverBytes > share * ofBytes) {
    return { kind: "driverShare", queue, share, ofBytes };
  }

  const room = limits.max.memoryBytes - queue.driverBytes - driverBytes;
  const isStarved = ({ record }: App): boolean => record.largestTaskBytes > room;
  const starves = room < Infinity && (isStarved(app) || queue.running.values().some(isStarved));
  return starves ? { kind: "roomForTasks", queue } : undefined;
}

/** The workers that could take the driver and leave room somewhere for every task that has room now. */
function safeHosts(state: State, app: App, need: Resources): Worker[] {
  let safe = state.hosts.filter((worker) => couldFit(worker, need));
  const checked: Resources[] = [];
  for (const other of [app, ...state.root.running]) {
    const task = largestTask(other);
    if (checked.some(({ cores, memoryBytes }) => cores === task.cores && memoryBytes === task.memoryBytes)) continue;
    checked.push(task);
    const [only, second] = state.hosts
      .values()
      .filter((worker) => couldFit(worker, task))
      .take(2);
    if (!only && other === app) return [];
    if (only && !second && !couldFit(only, task, need.memoryBytes)) safe = safe.filter((worker) => worker !== only);
  }
  return safe;
}

export function placeDriver(state: State, app: App, holds: Holds): Worker | Obstacle {
  if (app.record.pausedUntil !== undefined) return { kind: "restartPause" };
  const need = driverNeed(app);
  const task = largestTask(app);
  let obstacle = sizeObstacle(state, task, "a task") ?? sizeObstacle(state, need, "its driver");
  for (const queue of pathOf(app.queue)) obstacle ??= queueObstacle(state, app, queue);
  if (obstacle) return obstacle;
  if (app.record.clientMode) {
    return state.workers.values().find(({ record }) => record.info.clientOf === app.record.id) ?? { kind: "noClient" };
  }

  const safe = safeHosts(state, app, need);
  if (safe.length === 0) {
    const together = { cores: task.cores, memoryBytes: task.memoryBytes + need.memoryBytes };
    return sizeObstacle(state, together, "its driver with one task") ?? { kind: "roomForTasks" };
  }
  const limit = limitObstacle(app, need, holds);
  if (limit) return limit;

  const open = withoutAvoided(safe, app.record.avoid).filter((worker) => !holds.has(worker));
  const fitting = open.filter((worker) => fitOf(worker, need) >= 1);
  const emptiest = best(fitting, ({ driverBytes, record }) => -driverBytes / record.info.capacity.memoryBytes);
  return emptiest ?? { kind: "workersFull", nearest: best(open, (worker) => fitOf(worker, need)), need };
}

function startDriver(state: State, app: App, worker: Worker): void {
  const { record } = app;
  const sequence = nextSequence(state);
  const grantId = sequence.toString(36);
  const resources = driverNeed(app);
  dequeue(state, app);
  hold(state, {
    kind: "driver",
    id: grantId,
    sequence,
    appId: record.id,
    workerId: worker.id,
    resources,
    grantedAt: state.now,
    cancelled: false,
    started: false,
  });
  record.state = "running";
  record.startedAt ??= state.now;
  record.waitingFor = undefined;
  publishState(state, app);

  const run = {
    appId: record.id,
    name: record.name,
    attempt: record.attempt + 1,
    room: roomOf(state, app),
    restart: record.restart,
  };
  order(state, worker.id, { kind: "startDriver", grantId, memoryBytes: resources.memoryBytes, ...run }, sequence);
  remindOfStops(state, app);
}

/** Starts every driver that can start. Returns whether one waits only for tasks to end. */
export function admit(state: State, holds: Holds): boolean {
  // Each queue's waiting apps are looked at once, in order; queues take turns by what their drivers hold.
  const lines = new Map<Queue, Iterator<App, undefined>>();
  for (const queue of state.queues.values())
    if (queue.waiting.length > 0) lines.set(queue, [...queue.waiting].values());
  const claim = (queue: Queue): number =>
    minimumMet(queue) < 1 && queue.running.size === 0 ? 1 : -queue.driverBytes / queue.limits.weight;

  let waitsForTasks = false;
  for (let queue = best(lines.keys(), claim); queue; queue = best(lines.keys(), claim)) {
    const app = lines.get(queue)?.next().value;
    const place = app && placeDriver(state, app, holds);
    if (!app || !place) {
      lines.delete(queue);
    } else if (!("kind" in place)) {
      startDriver(state, app, place);
    } else if (isPassing(place) || place.kind === "driverShare") {
      // Later, smaller drivers must not overtake it for ever.
      holdFor(holds, place);
      waitsForTasks ||= isPassing(place);
      lines.delete(queue);
    }
  }
  return waitsForTasks;
}
