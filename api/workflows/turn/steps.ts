import { findStep, isDone, stepIn } from "../records.ts";
import { startJob, watchJob } from "./jobs.ts";
import { watchSensor } from "./sensors.ts";
import { beginTry, endStep, type StepInRun } from "./tries.ts";
import { verdictOf } from "./trigger-rules.ts";

/** What the run before this one has yet to do, if anything. A step that it does not have holds nothing up. */
async function debtOfPast({ state, run, step }: StepInRun): Promise<string | undefined> {
  const previous = step.dependsOnPast ? await state.latestRun(run.logicalDate - 1) : undefined;
  const same = previous && findStep(previous, step.name);
  if (!same || same.state === "succeeded" || same.state === "skipped") return undefined;
  return `the same step of ${previous.id} to succeed (dependsOnPast)`;
}

async function watch(context: StepInRun): Promise<void> {
  const { work } = context.step;
  await (work.kind === "job" ? watchJob(context) : watchSensor(context, work.sensor));
}

async function start(context: StepInRun): Promise<void> {
  const { work } = context.step;
  if (work.kind === "job") return startJob(context, work.job);
  beginTry(context);
  return watch(context);
}

/** Takes a step as far as it can go now. Its parents have had their turn. */
export async function advanceStep(context: StepInRun): Promise<"done" | "busy" | "afterParents" | "afterPast"> {
  const { state, run, step, record } = context;
  const isDue = (): boolean => (record.nextAt ?? 0) <= state.now;
  if (record.state === "running" && isDue()) await watch(context);
  if (record.state === "pending") {
    const verdict = verdictOf(
      step.triggerRule,
      step.parents.map((parent) => stepIn(run, parent)),
    );
    if (verdict === "wait") return "afterParents";
    if (verdict !== "run") endStep(record, verdict, state.now);
    const debt = verdict === "run" ? await debtOfPast(context) : undefined;
    if (debt !== undefined) {
      record.waitingFor = debt;
      return "afterPast";
    }
  }
  if ((record.state === "pending" || record.state === "retrying") && isDue()) await start(context);
  state.wakeBy(record.nextAt);
  return isDone(record) ? "done" : "busy";
}
