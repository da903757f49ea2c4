/** Handing free cores and memory to the apps that are next. */
import { GRANT_BUDGET_MS } from "../../../shared/protocol/messages.ts";
import { admit } from "./admission.ts";
import { nextSequence, order, setWaitingFor } from "./effects.ts";
import { hold } from "./ledger.ts";
import { type Holds, holdFor, isPassing, type Obstacle } from "./obstacles.ts";
import { placeTasks } from "./placement.ts";
import { queuePrecedes } from "./policies.ts";
import { preferredWorker } from "./preference.ts";
import { rerank, setReady } from "./queues.ts";
import type { Span } from "./records.ts";
import { loanOn, widthOn } from "./room.ts";
import type { App, Queue, Stage, State, Worker } from "./state.ts";

/** Bounds a round's work when cores are free but useless: past this many apps that do not fit, the rest wait too. */
const MOST_MISFITS = 8;
const MOST_TASKS_PER_GRANT = 1000;

export interface NextTasks {
  readonly stage: Stage;
  readonly span: Span;
}

/** An app's stages share its cores evenly. Within a stage, tasks whose preferred worker has a free core go first. */
export function nextTasks(state: State, app: App): NextTasks | undefined {
  let stage: Stage | undefined;
  for (const other of app.stages) {
    if (other.record.pending.length > 0 && (!stage || other.grants.size < stage.grants.size)) stage = other;
  }
  const first = stage?.record.pending[0];
  if (!stage || !first) return undefined;
  if (first.prefer === undefined || first.attempt > 0) return { stage, span: first };
  const isLocal = (span: Span): boolean => state.free.has(preferredWorker(state, span) as Worker);
  return { stage, span: stage.record.pending.find(isLocal) ?? first };
}

/**
 * A trip through Redis costs more than a short task, so a grant covers as many tasks as should take a quarter of its
 * budget, but never so many that other cores would run dry.
 */
function tasksPerGrant(state: State, { app, record }: Stage): number {
  const lastMs = record.recentMs.at(-1);
  if (lastMs === undefined) return 1;
  const { maxCores = Infinity, taskCores } = app.record.resources;
  const slots = Math.max(1, Math.min(maxCores, state.capacity.cores) / taskCores);
  const fairPart = (record.total - record.completed) / (2 * slots);
  return Math.max(
    1,
    Math.floor(Math.min(GRANT_BUDGET_MS / 4 / lastMs, fairPart, 4 * record.completed, MOST_TASKS_PER_GRANT)),
  );
}

function grantTasks(state: State, { stage, span: whole }: NextTasks, worker: Worker, holds: Holds): void {
  const { app, record, payload } = stage;
  const { from, attempt, memoryBytes, twinOf } = whole;
  const to = twinOf === undefined ? Math.min(whole.to, from + tasksPerGrant(state, stage)) : whole.to;
  const index = record.pending.indexOf(whole);
  if (to < whole.to) record.pending[index] = { ...whole, from: to };
  else record.pending.splice(index, 1);
  state.changed.stages.add(record.key);

  const sequence = nextSequence(state);
  const grantId = sequence.toString(36);
  const appId = app.record.id;
  const stageKey = record.key;
  const stageId = record.stageId;
  const width = widthOn(state, stage, worker, memoryBytes, holds);
  const own = { cores: width * app.record.resources.taskCores, memoryBytes: width * memoryBytes };
  const loanBytes = loanOn(state, stage, worker, own, holds);
  const resources = { ...own, memoryBytes: own.memoryBytes + loanBytes };
  const original = twinOf === undefined ? undefined : state.grants.get(twinOf);
  if (original?.kind === "tasks") {
    original.twin = grantId;
    state.changed.grants.add(original.id);
  }
  hold(state, {
    kind: "tasks",
    id: grantId,
    sequence,
    appId,
    workerId: worker.id,
    resources,
    grantedAt: state.now,
    cancelled: false,
    stageKey,
    span: { ...whole, to, shortage: undefined },
    twin: twinOf,
    speculated: twinOf !== undefined,
  });
  setWaitingFor(state, app, undefined);
  const runId = app.driver?.id ?? "";
  order(
    state,
    worker.id,
    {
      kind: "runTasks",
      grantId,
      appId,
      runId,
      stageKey,
      stageId,
      payload,
      from,
      to,
      attempt,
      resources,
      width,
      loanBytes,
    },
    sequence,
  );
}

/** Makes one grant to the app, or says what prevents it. */
function serve(state: State, app: App, holds: Holds): Obstacle | undefined {
  const next = nextTasks(state, app);
  const place = next && placeTasks(state, app, next.span, holds);
  if (!next || !place || "kind" in place) return place as Obstacle | undefined;
  grantTasks(state, next, place, holds);
  return undefined;
}

function nextApp(state: State, queue: Queue, holds: Holds): App | undefined {
  if (queue.readyCount === 0 || holds.has(queue)) return undefined;
  let found = queue.ready.first;
  if (found) return found;
  let leader: Queue | undefined;
  for (const child of queue.children) {
    const app = !leader || queuePrecedes(child, leader, state.capacity) ? nextApp(state, child, holds) : undefined;
    if (app) [found, leader] = [app, child];
  }
  return found;
}

function hasOpenCore(state: State, holds: Holds): boolean {
  if (state.free.size > holds.size) return true;
  return state.free.values().some((worker) => !holds.has(worker));
}

/**
 * One round. An app that is next but does not fit holds the queue or the worker where it is nearest to fitting, so
 * that smaller tasks cannot use up the room as it comes free.
 */
export function allocate(state: State): void {
  const holds: Holds = new Set();
  if (state.reconsider) {
    for (const app of state.parked) rerank(app);
    state.parked.clear();
    state.reconsider = admit(state, holds);
  }

  const misfits: App[] = [];
  const consider = (app: App): void => {
    const obstacle = serve(state, app, holds);
    if (!obstacle) return;
    setReady(app, false);
    holdFor(holds, obstacle);
    if (isPassing(obstacle)) misfits.push(app);
    else if (obstacle.kind !== "appLimit") state.parked.add(app);
  };

  for (const app of state.starving) consider(app);
  let passedOver = 0;
  while (passedOver < MOST_MISFITS && hasOpenCore(state, holds)) {
    const app = nextApp(state, state.root, holds);
    if (!app) break;
    const before = misfits.length;
    consider(app);
    if (misfits.length > before && !holds.has(app.queue)) passedOver++;
  }

  for (const app of misfits) rerank(app);
  state.starving = misfits.filter((app) => app.taskGrants.size === 0).slice(0, MOST_MISFITS);
}
