/** The changes in a run's life that both turns and users make. */
import type { ErrorInfo } from "../../shared/errors.ts";
import type { Params } from "../../shared/protocol/workflow-definition.ts";
import { postWrite } from "../../shared/redis/inbox.ts";
import { millisOf } from "../../shared/units.ts";
import type { Plan } from "./definition/plan.ts";
import { dateText, findStep, isDone, isLive, type RunRecord, type StepRecord } from "./records.ts";
import type { WorkflowState } from "./state.ts";
import type { Slot } from "./timetable/timetable.ts";
import { endStep } from "./turn/tries.ts";

const APPS_KEPT_OF_A_STEP = 100;

/** A definition, and the parameters to run it with. */
export interface Recipe {
  readonly version: string;
  readonly plan: Plan;
  readonly params: Params;
}

function pendingStep({ tries = 0, apps = [] }: Partial<StepRecord> = {}): StepRecord {
  return { state: "pending", tries, earlierTries: tries, apps: apps.slice(-APPS_KEPT_OF_A_STEP) };
}

export function addRun(state: WorkflowState, kind: RunRecord["kind"], slot: Slot, recipe: Recipe): RunRecord {
  const { version, plan, params } = recipe;
  const { now, head } = state;
  // Ticks from before the schedule was set were never late.
  const dueAt = kind === "scheduled" ? Math.max(slot.intervalEnd, head.since) : now;
  const deadlineMs = kind === "backfill" ? undefined : millisOf(plan.definition.deadline);
  const run: RunRecord = {
    ...slot,
    id: `${kind}__${dateText(slot.logicalDate)}`,
    kind,
    createdAt: now,
    generation: 0,
    version,
    params,
    state: "queued",
    deadlineAt: deadlineMs && dueAt + deadlineMs,
    missedDeadline: false,
    steps: Object.fromEntries([...plan.steps.keys()].map((name) => [name, pendingStep()])),
  };
  state.runs.set(run.logicalDate, run);
  return run;
}

/** The date for a run that nobody gave one. Ticks are on whole seconds, and it never takes the place of one. */
export async function freeDate(state: WorkflowState): Promise<number> {
  let date = state.now;
  while (date % 1000 === 0 || (await state.findRun(date))) date++;
  return date;
}

function stopApp(state: WorkflowState, record: StepRecord): void {
  const appId = record.apps.at(-1);
  if (record.state === "running" && appId !== undefined) state.writes.push(postWrite({ kind: "appKilled", appId }));
}

/** Makes these steps run again, and any that are new to the run. */
export function reopen(state: WorkflowState, run: RunRecord, cleared: ReadonlySet<string>, recipe: Recipe): void {
  const { version, plan, params } = recipe;
  for (const [name, record] of Object.entries(run.steps))
    if (cleared.has(name) || !plan.steps.has(name)) stopApp(state, record);
  const steps = [...plan.steps.keys()].map((name) => {
    const record = findStep(run, name);
    return [name, record && !cleared.has(name) ? record : pendingStep(record)];
  });
  if (!isLive(run)) {
    Object.assign(run, { state: "queued", startedAt: undefined, endedAt: undefined, error: undefined });
    run.generation++;
  }
  Object.assign(run, { version, params, steps: Object.fromEntries(steps) });
  state.runs.set(run.logicalDate, run);
}

export function endRun(state: WorkflowState, run: RunRecord, outcome: RunRecord["state"], error?: ErrorInfo): void {
  for (const record of Object.values(run.steps).filter((one) => !isDone(one))) {
    stopApp(state, record);
    endStep(record, "killed", state.now);
  }
  const backfill = state.head.backfills.find(({ id }) => id === run.backfill);
  if (backfill) backfill[outcome === "succeeded" ? "succeeded" : "failed"]++;
  Object.assign(run, { state: outcome, error, endedAt: state.now });
  run.backfill = run.deadlineAt = run.isStalled = undefined;
}
