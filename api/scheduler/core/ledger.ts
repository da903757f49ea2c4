/** The one place where grants are added to and taken from the totals of workers, apps and queues. */
import { hasEnded, usageAt } from "../../../shared/protocol/app-record.ts";
import type { Resources } from "../../../shared/protocol/queue.ts";
import { order } from "./effects.ts";
import { rerank } from "./queues.ts";
import type { Grant } from "./records.ts";
import { type App, known, type Queue, type State } from "./state.ts";

function add(total: Resources, amount: Resources, sign: number): void {
  total.cores += sign * amount.cores;
  total.memoryBytes += sign * amount.memoryBytes;
}

function toggle<T>(set: Set<T>, item: T, isIn: boolean): void {
  if (isIn) set.add(item);
  else set.delete(item);
}

function countDriver(queue: Queue, app: App, sign: number): void {
  const { user } = app.record;
  const running = (queue.runningByUser.get(user) ?? 0) + sign;
  if (running > 0) queue.runningByUser.set(user, running);
  else queue.runningByUser.delete(user);
  toggle(queue.running, app, sign > 0);
}

function book(state: State, grant: Grant, sign: 1 | -1): App {
  const app = known(state.apps, grant.appId);
  const worker = known(state.workers, grant.workerId);
  const { resources } = grant;
  const { record } = app;

  if (state.now > record.heldSince) {
    record.usage = usageAt(record, state.now);
    record.heldSince = state.now;
  }
  add(record.held, resources, sign);
  record.usage.peakCores = Math.max(record.usage.peakCores, record.held.cores);
  record.usage.peakMemoryBytes = Math.max(record.usage.peakMemoryBytes, record.held.memoryBytes);

  add(worker.record.used, resources, sign);
  toggle(worker.grants, grant, sign > 0);
  toggle(state.free, worker, worker.record.used.cores < worker.record.info.capacity.cores);

  if (grant.kind === "tasks") {
    add(app.tasks, resources, sign);
    toggle(app.taskGrants, grant, sign > 0);
    if (sign > 0) app.lastServed = grant.sequence;
  } else {
    worker.driverBytes += sign * resources.memoryBytes;
    app.driver = sign > 0 ? grant : undefined;
  }
  for (let queue: Queue | undefined = app.queue; queue; queue = queue.parent) {
    if (grant.kind === "tasks") {
      add(queue.tasks, resources, sign);
      if (sign > 0) queue.lastServed = grant.sequence;
    } else {
      queue.driverBytes += sign * resources.memoryBytes;
      countDriver(queue, app, sign);
    }
  }

  state.changed.apps.add(record.id);
  state.changed.workers.add(worker.id);
  state.changed.grants.add(grant.id);
  rerank(app);
  return app;
}

export function hold(state: State, grant: Grant): void {
  state.grants.set(grant.id, grant);
  const app = book(state, grant, 1);
  if (grant.kind !== "tasks") return;
  app.visited.add(known(state.workers, grant.workerId));
  if (!grant.cancelled) known(state.stages, grant.stageKey).grants.add(grant);
}

/** Only for a grant whose processes are known to have stopped, or whose worker is given up. */
export function release(state: State, grant: Grant): void {
  state.grants.delete(grant.id);
  if (grant.kind === "tasks") state.stages.get(grant.stageKey)?.grants.delete(grant);
  const app = book(state, grant, -1);
  if (!app.driver) state.reconsider = true;
  archiveIfDone(state, app);
}

export function cancel(state: State, grant: Grant): void {
  if (grant.cancelled) return;
  grant.cancelled = true;
  if (grant.kind === "tasks") state.stages.get(grant.stageKey)?.grants.delete(grant);
  state.changed.grants.add(grant.id);
  order(state, grant.workerId, { kind: "cancel", grantId: grant.id });
}

export function archiveIfDone(state: State, { record, driver, taskGrants }: App): void {
  if (hasEnded(record.state) && !driver && taskGrants.size === 0) state.commands.push({ kind: "archive", record });
}
