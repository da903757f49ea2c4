/** What the tries of jobs and of sensors have in common. */
import { codeOf, type ErrorInfo, errorInfo, KindlingError } from "../../../shared/errors.ts";
import { parseJson } from "../../../shared/json.ts";
import { findRecord, readResult } from "../../apps/records.ts";
import type { Plan, StepPlan } from "../definition/plan.ts";
import { type RunRecord, type StepRecord, stepIn } from "../records.ts";
import type { WorkflowState } from "../state.ts";
import { pathsOf } from "../templates/syntax.ts";
import { type Scope, type StepFacts, scopeOf } from "../templates/values.ts";
import { templatesOf } from "../templates/work.ts";

/** A step's app has the whole of its error. */
const ERROR_CHARS = 1000;

/** One step of one run. */
export interface StepInRun {
  readonly state: WorkflowState;
  readonly run: RunRecord;
  readonly plan: Plan;
  readonly step: StepPlan;
  readonly record: StepRecord;
}

export function beginTry({ state, record }: StepInRun): void {
  Object.assign(record, { state: "running", nextAt: undefined, waitingFor: undefined });
  record.startedAt ??= state.now;
  record.tries++;
}

const shortened = ({ code, message }: ErrorInfo): ErrorInfo => ({ code, message: message.slice(0, ERROR_CHARS) });

export function endStep(record: StepRecord, outcome: StepRecord["state"], time: number, error?: ErrorInfo): void {
  Object.assign(record, { state: outcome, endedAt: time, nextAt: undefined, waitingFor: undefined });
  record.error = error && shortened(error);
}

export function succeed({ state, step, record }: StepInRun, time: number): void {
  endStep(record, "succeeded", time);
  for (const asset of step.produces) state.produced.add(asset);
}

export function failTry({ step, record }: StepInRun, error: ErrorInfo, time: number): void {
  const retried = record.tries - record.earlierTries - 1;
  if (retried >= step.retries) {
    endStep(record, "failed", time, error);
    return;
  }
  const nextAt = time + Math.round(Math.min(step.maxRetryDelayMs, step.retryDelayMs * step.retryBackoff ** retried));
  const waitingFor = `its next try, at ${new Date(nextAt).toISOString()}`;
  Object.assign(record, { state: "retrying", nextAt, waitingFor, error: shortened(error) });
}

/** An error that is the step's own. The platform's are thrown on, and the turn is taken again. */
export function faultOfStep(error: unknown): ErrorInfo {
  if (error instanceof KindlingError && !codeOf(error)?.startsWith("STORAGE_")) return errorInfo(error);
  throw error;
}

async function resultOf({ stores }: WorkflowState, { state, apps }: StepRecord): Promise<unknown> {
  const json = state === "succeeded" && (await readResult(stores, await findRecord(stores, apps.at(-1) ?? "")));
  return json ? parseJson(json) : null;
}

/** Only the results that the step's templates name are read. */
export async function scopeFor({ state, run, step }: StepInRun): Promise<Scope> {
  const paths = [...templatesOf(step.work).values()].flatMap(pathsOf).filter(([root]) => root === "steps");
  const facts: [string, StepFacts[string]][] = [];
  for (const [name, uses] of Map.groupBy(paths, ([, other]) => String(other))) {
    const record = stepIn(run, name);
    const result = uses.some(([, , fact]) => fact === "result") ? await resultOf(state, record) : null;
    facts.push([name, { state: record.state, result }]);
  }
  return scopeOf(run, Object.fromEntries(facts));
}
