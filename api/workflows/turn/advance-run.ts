import type { ErrorInfo } from "../../../shared/errors.ts";
import { formatDuration, millisOf } from "../../../shared/units.ts";
import type { Plan } from "../definition/plan.ts";
import { hasFailed, type RunRecord, stepIn } from "../records.ts";
import { endRun } from "../runs.ts";
import type { WorkflowState } from "../state.ts";
import { announce } from "../webhooks.ts";
import { watchJob } from "./jobs.ts";
import { advanceStep } from "./steps.ts";

/** The leaves decide, and the first step that failed is named as the cause. */
function failureOf({ steps }: Plan, run: RunRecord): ErrorInfo | undefined {
  const parents = new Set([...steps.values()].flatMap((step) => step.parents));
  const failed = [...steps.keys()].filter((name) => hasFailed(stepIn(run, name)));
  if (failed.every((name) => parents.has(name))) return undefined;
  const [first = ""] = failed;
  const { error } = stepIn(run, first);
  return { code: "STEP_FAILED", message: `Step "${first}" failed.${error ? ` ${error.code}: ${error.message}` : ""}` };
}

/** `time` is the latest at which the run is known not to have been over. */
function checkDeadline(state: WorkflowState, run: RunRecord, plan: Plan, time: number): void {
  if (time < (run.deadlineAt ?? Infinity)) return;
  Object.assign(run, { missedDeadline: true, deadlineAt: undefined });
  announce(state, run, plan, "deadline");
}

function finish(state: WorkflowState, run: RunRecord, plan: Plan, time: number, error: ErrorInfo | undefined): void {
  checkDeadline(state, run, plan, time);
  endRun(state, run, error ? "failed" : "succeeded", error);
  announce(state, run, plan, error ? "failure" : "success");
}

/** Apps that ended in time count, however late a scheduler learns of it. Nothing more is started. */
async function timeOut(state: WorkflowState, run: RunRecord, plan: Plan, timeoutMs: number): Promise<void> {
  for (const step of plan.steps.values()) {
    const record = stepIn(run, step.name);
    if (record.state === "running" && step.work.kind === "job") await watchJob({ state, run, plan, step, record });
  }
  const isOver = Object.values(run.steps).every(({ endedAt }) => endedAt !== undefined);
  const message = `The run did not end within its timeout of ${formatDuration(timeoutMs)}.`;
  finish(state, run, plan, state.now, isOver ? failureOf(plan, run) : { code: "RUN_TIMEOUT", message });
}

export async function advanceRun(state: WorkflowState, run: RunRecord): Promise<void> {
  const plan = await state.plan(run.version);
  if (run.state === "running") {
    const timeoutMs = millisOf(plan.definition.timeout) ?? Infinity;
    const givesUpAt = (run.startedAt ?? state.now) + timeoutMs;
    if (state.now >= givesUpAt) return timeOut(state, run, plan, timeoutMs);
    const outcomes = new Set<string>();
    for (const step of plan.steps.values())
      outcomes.add(await advanceStep({ state, run, plan, step, record: stepIn(run, step.name) }));
    if (outcomes.size === 1 && outcomes.has("done")) {
      const lastEnd = Math.max(...Object.values(run.steps).map(({ endedAt = 0 }) => endedAt));
      return finish(state, run, plan, lastEnd, failureOf(plan, run));
    }
    run.isStalled = !outcomes.has("busy") || undefined;
    state.wakeBy(givesUpAt);
  }
  checkDeadline(state, run, plan, state.now);
  state.wakeBy(run.deadlineAt);
}
