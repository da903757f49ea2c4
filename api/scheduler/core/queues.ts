import type { QueueSettings, Resources } from "../../../shared/protocol/queue.ts";
import { parentQueue, ROOT_QUEUE } from "../../../shared/protocol/queue-tree.ts";
import { parseDuration, parseSize } from "../../../shared/units.ts";
import { Heap } from "./heap.ts";
import { appPrecedes } from "./policies.ts";
import { type App, nothing, type Queue, type QueueLimits, type State } from "./state.ts";

export function limitsOf(settings: QueueSettings = {}): QueueLimits {
  return {
    weight: settings.weight ?? 1,
    min: { cores: settings.minCores ?? 0, memoryBytes: parseSize(settings.minMemory ?? "") ?? 0 },
    max: { cores: settings.maxCores ?? Infinity, memoryBytes: parseSize(settings.maxMemory ?? "") ?? Infinity },
    maxRunningApps: settings.maxRunningApps ?? Infinity,
    maxRunningAppsPerUser: settings.maxRunningAppsPerUser ?? Infinity,
    preemptAfterMs: parseDuration(settings.preemptAfter ?? "") ?? Infinity,
    queueTimeoutMs: parseDuration(settings.queueTimeout ?? "") ?? Infinity,
    appTimeoutMs: parseDuration(settings.appTimeout ?? "") ?? Infinity,
    maxDriverShare: settings.maxDriverShare,
    policy: settings.policy,
  };
}

type Share = Pick<QueueLimits, "maxDriverShare">;

/** How much of a queue's memory drivers may hold, for an app whose own queue is that one or lies below it. */
export const driverShareOf = (queue: Share, own: Share): number => queue.maxDriverShare ?? own.maxDriverShare ?? 0.5;

export function newQueue(name: string, parent: Queue | undefined, capacity: Resources): Queue {
  return {
    name,
    parent,
    children: [],
    limits: limitsOf(),
    policy: parent?.policy ?? "drf",
    tasks: nothing(),
    lastServed: 0,
    driverBytes: 0,
    running: new Set(),
    runningByUser: new Map(),
    waiting: [],
    ready: new Heap<App>((a, b) => appPrecedes(a, b, capacity)),
    readyCount: 0,
    belowMinimumSince: undefined,
  };
}

/** The queue of this name, made with default settings if need be: whether it may be used is the API's decision. */
export function queueNamed(state: State, name: string): Queue {
  let queue = state.queues.get(name);
  if (!queue) {
    const parent = queueNamed(state, parentQueue(name) ?? ROOT_QUEUE);
    queue = newQueue(name, parent, state.capacity);
    parent.children.push(queue);
    state.queues.set(name, queue);
  }
  return queue;
}

/** Takes effect with the next grant; nothing that runs is stopped. */
export function configureQueue(state: State, name: string, settings: QueueSettings | undefined): void {
  const inherit = (queue: Queue): void => {
    queue.policy = queue.limits.policy ?? queue.parent?.policy ?? "drf";
    queue.ready.reorder();
    queue.children.forEach(inherit);
  };
  const queue = queueNamed(state, name);
  queue.limits = limitsOf(settings);
  inherit(queue);
  state.reconsider = true;
}

export function pathOf(queue: Queue): Queue[] {
  return queue.parent ? [queue, ...pathOf(queue.parent)] : [queue];
}

/** Puts the app among those that have tasks to place, at its present rank, or takes it out. */
export function setReady(app: App, isReady: boolean): void {
  const change = Number(isReady) - Number(app.heapIndex >= 0);
  if (isReady) app.queue.ready.place(app);
  else if (change !== 0) app.queue.ready.remove(app);
  for (let queue: Queue | undefined = app.queue; queue && change !== 0; queue = queue.parent)
    queue.readyCount += change;
}

function hasPendingTasks(app: App): boolean {
  for (const stage of app.stages) if (stage.record.pending.length > 0) return true;
  return false;
}

/** Call after any change to what the app holds or wants. */
export function rerank(app: App): void {
  setReady(app, hasPendingTasks(app));
}
