/** Taking back what was lent, for a queue that has been below its minimum for its `preemptAfter`. */
import type { Resources } from "../../../shared/protocol/queue.ts";
import { nextTasks } from "./allocation.ts";
import { publish } from "./effects.ts";
import { couldFit, limitObstacle } from "./placement.ts";
import { dominantShare, minimumMet } from "./policies.ts";
import { pathOf } from "./queues.ts";
import type { TaskGrant } from "./records.ts";
import { type App, known, nothing, type Queue, type State, type Worker } from "./state.ts";
import { preempt } from "./task-outcomes.ts";

const plus = (a: Resources, b: Resources, sign = 1): Resources => ({
  cores: a.cores + sign * b.cores,
  memoryBytes: a.memoryBytes + sign * b.memoryBytes,
});

/** What an app's pending tasks could use within the app's own limits, one entry a task. */
function* demandOf(state: State, app: App): Generator<Resources> {
  const next = nextTasks(state, app);
  if (!next || next.span.twinOf !== undefined) return;
  const task = { cores: app.record.resources.taskCores, memoryBytes: next.span.memoryBytes };
  const pending = next.stage.record.pending.reduce((sum, { from, to }) => sum + to - from, 0);
  let all = task;
  for (let count = 0; count < pending && !limitObstacle(app, all, new Set()); count++, all = plus(all, task))
    yield task;
}

/** The tasks that would bring the queue up to its minimum. */
function shortfallOf(state: State, queue: Queue): Resources[] {
  const tasks: Resources[] = [];
  let held = queue.tasks;
  for (const task of queue.running.values().flatMap((app) => demandOf(state, app))) {
    if (minimumMet(queue, held) >= 1) break;
    tasks.push(task);
    held = plus(held, task);
  }
  return tasks;
}

/** The youngest grants on the worker that must go for `lacking` to come free; none if that would take too much. */
function victimsOn(
  state: State,
  worker: Worker,
  claimant: Queue,
  lacking: Resources,
  taken: Map<Queue, Resources>,
): TaskGrant[] | undefined {
  const shared = pathOf(claimant);
  const victims: TaskGrant[] = [];
  let left = lacking;
  for (const grant of [...worker.grants].reverse()) {
    if (left.cores <= 0 && left.memoryBytes <= 0) break;
    if (grant.kind !== "tasks" || grant.cancelled) continue;
    const path = pathOf(known(state.apps, grant.appId).queue);
    const lenders = path.filter((queue) => !shared.includes(queue));
    const after = (queue: Queue): Resources => plus(taken.get(queue) ?? nothing(), grant.resources);
    const keepsMinimum = (queue: Queue): boolean => minimumMet(queue, plus(queue.tasks, after(queue), -1)) >= 1;
    if (path.includes(claimant) || !lenders.every(keepsMinimum)) continue;
    for (const queue of lenders) taken.set(queue, after(queue));
    victims.push(grant);
    left = plus(left, grant.resources, -1);
  }
  return left.cores <= 0 && left.memoryBytes <= 0 ? victims : undefined;
}

function makeRoom(state: State, queue: Queue, tasks: readonly Resources[]): void {
  // Room that is free, or will be once cancelled grants have stopped, is used before anything is taken.
  const room = new Map<Worker, Resources>();
  let taken = new Map<Queue, Resources>();
  for (const worker of state.hosts) {
    let free = plus(worker.record.info.capacity, worker.record.used, -1);
    for (const { cancelled, resources, appId, kind } of worker.grants) {
      if (!cancelled || kind !== "tasks") continue;
      free = plus(free, resources);
      for (const lender of pathOf(known(state.apps, appId).queue))
        taken.set(lender, plus(taken.get(lender) ?? nothing(), resources));
    }
    room.set(worker, free);
  }

  for (const task of tasks) {
    const lack = ([, free]: [Worker, Resources]): number => dominantShare(plus(task, free, -1), task);
    for (const [worker, free] of [...room].filter(([host]) => couldFit(host, task)).sort((a, b) => lack(a) - lack(b))) {
      const trial = new Map(taken);
      const victims = victimsOn(state, worker, queue, plus(task, free, -1), trial);
      if (!victims) continue;
      for (const victim of victims) {
        const message = `A task runs again: it was preempted to give queue "${queue.name}" its minimum.`;
        publish(state, known(state.apps, victim.appId), { type: "retry", message });
        preempt(state, victim);
      }
      taken = trial;
      room.set(
        worker,
        victims.reduce((sum, { resources }) => plus(sum, resources), plus(free, task, -1)),
      );
      break;
    }
  }
}

export function preemptFor(state: State, queue: Queue): void {
  const shortfall = queue.limits.preemptAfterMs < Infinity ? shortfallOf(state, queue) : [];
  queue.belowMinimumSince = shortfall.length > 0 ? (queue.belowMinimumSince ?? state.now) : undefined;
  if (state.now - (queue.belowMinimumSince ?? state.now) >= queue.limits.preemptAfterMs)
    makeRoom(state, queue, shortfall);
}
