/** What users do to runs. */
import { KindlingError, shownName } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { ClearRequest, TriggerRequest } from "../../shared/protocol/workflow.ts";
import { paramsOf } from "./definition/params.ts";
import { noSuchStep, withDownstream } from "./definition/plan.ts";
import { at, refuse } from "./faults.ts";
import { findStep, hasFailed, isLive, type RunRecord } from "./records.ts";
import { addRun, endRun, freeDate, reopen } from "./runs.ts";
import type { WorkflowState } from "./state.ts";

/** By its id, or by its logical date. */
export async function readRun(state: WorkflowState, reference: string): Promise<RunRecord> {
  const { clock } = (await state.plan()).timetable;
  const [, kind, date = ""] = /^(?:([a-z_]+)__)?(.*)$/s.exec(reference) ?? [];
  const run = await state.findRun(at("", () => clock.parse(date), "RUN_NOT_FOUND"));
  if (run && (kind ?? run.kind) === run.kind) return run;
  throw new KindlingError("RUN_NOT_FOUND", `The workflow ${state.head.name} has no run ${shownName(reference)}.`);
}

function assertRoom({ liveRuns }: WorkflowState): void {
  if (liveRuns.length < LIMITS.liveRuns) return;
  throw new KindlingError(
    "TOO_MANY_RUNS",
    `The workflow has ${LIMITS.liveRuns} runs that have not ended. Try again later.`,
  );
}

export async function trigger(state: WorkflowState, { logicalDate, params }: TriggerRequest): Promise<RunRecord> {
  assertRoom(state);
  const plan = await state.plan();
  const { timetable } = plan;
  const date =
    logicalDate === undefined ? await freeDate(state) : at("logicalDate", () => timetable.clock.parse(logicalDate));
  const slot = timetable.slotFor(date);
  // It would take the place of the tick for that date, before the data is there.
  if (logicalDate !== undefined && Math.max(date, slot.intervalEnd) > state.now)
    refuse("logicalDate: It is in the future, or its data interval has not ended.");
  const earlier = await state.findRun(date);
  if (earlier)
    throw new KindlingError(
      "RUN_EXISTS",
      `That date has the run ${earlier.id} (${earlier.state}). Clear it to run it again.`,
    );
  return addRun(state, "manual", slot, { version: state.head.version, plan, params: paramsOf(plan, params) });
}

export async function clear(state: WorkflowState, reference: string, request: ClearRequest): Promise<RunRecord> {
  const run = await readRun(state, reference);
  if (!isLive(run)) assertRoom(state);
  const version = request.latest ? state.head.version : run.version;
  const plan = await state.plan(version);
  const ownPlan = await state.plan(run.version);
  const failed = Object.entries(run.steps).flatMap(([name, record]) => (hasFailed(record) ? [name] : []));
  if (!request.steps && failed.length === 0) refuse("No step of the run has failed. Name the steps to run again.");
  for (const name of request.steps ?? [])
    if (!plan.steps.has(name)) refuse(`steps: ${noSuchStep(name, plan.steps.keys())}`);

  // A step that has turned from a job into a sensor, or back, cannot go on from where it was.
  const changed = [...plan.steps.values()].filter(
    ({ name, work }) => !findStep(run, name) || ownPlan.steps.get(name)?.work.kind !== work.kind,
  );
  const named = [...(request.steps ?? failed), ...changed.map(({ name }) => name)];
  const kept = Object.entries(run.params).filter(([name]) => Object.hasOwn(plan.definition.params ?? {}, name));
  const recipe = { version, plan, params: paramsOf(plan, Object.fromEntries(kept)) };
  reopen(state, run, request.downstream === false ? new Set(named) : withDownstream(plan, named), recipe);
  return run;
}

export async function kill(state: WorkflowState, reference: string): Promise<RunRecord> {
  const run = await readRun(state, reference);
  if (isLive(run)) endRun(state, run, "killed");
  return run;
}
