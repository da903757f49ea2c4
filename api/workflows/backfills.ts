import { KindlingError, shownName } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import type { BackfillPlan, BackfillRequest } from "../../shared/protocol/workflow.ts";
import { paramsOf } from "./definition/params.ts";
import { DEFAULT_MAX_ACTIVE_RUNS } from "./definition/plan.ts";
import { at, refuse } from "./faults.ts";
import { type BackfillRecord, isLive, type RunRecord } from "./records.ts";
import { endRun } from "./runs.ts";
import type { WorkflowState } from "./state.ts";

const ENDED_BACKFILLS_KEPT = 20;

/** A run that ended after the backfill was asked for was queued or running then, or is newer still. */
export function backfillAction({ rerun, createdAt }: BackfillRecord, run?: RunRecord): "run" | "rerun" | "skip" {
  if (!run) return "run";
  if (isLive(run) || (run.endedAt ?? 0) > createdAt) return "skip";
  return rerun === "completed" || (rerun === "failed" && run.state !== "succeeded") ? "rerun" : "skip";
}

interface Draft {
  readonly backfill: BackfillRecord;
  readonly dates: readonly number[];
}

/** Of the ticks in the range, it takes those that are due by now. */
export async function draftBackfill(state: WorkflowState, request: BackfillRequest): Promise<Draft> {
  const plan = await state.plan();
  const { timetable, definition } = plan;
  if (!timetable.repeats) refuse("The workflow has no schedule that repeats, so it has no dates. Trigger it for one.");
  const from = at("from", () => timetable.clock.parse(request.from));
  const to = at("to", () => timetable.clock.parse(request.to, "end"));
  if (to < from) refuse('to: It is before "from".');
  const dates: number[] = [];
  for (let slot = timetable.slotFrom(from); slot; slot = timetable.slotFrom(slot.logicalDate + 1)) {
    if (slot.logicalDate > to || slot.intervalEnd > state.now) break;
    if (dates.push(slot.logicalDate) > LIMITS.backfillDates)
      refuse(`The range has more than ${LIMITS.backfillDates} ticks. Backfill it in parts.`);
  }
  const last = dates.at(-1) ?? refuse("The range has no tick that is due by now.");
  const backfill: BackfillRecord = {
    id: `backfill-${randomId(10)}`,
    state: "running",
    from: dates[0] ?? last,
    to: last,
    cursor: from,
    rerun: request.rerun ?? "none",
    maxActiveRuns: request.maxActiveRuns ?? definition.maxActiveRuns ?? DEFAULT_MAX_ACTIVE_RUNS,
    createdAt: state.now,
    version: state.head.version,
    params: paramsOf(plan, request.params),
    dates: dates.length,
    succeeded: 0,
    failed: 0,
    skipped: 0,
  };
  return { backfill, dates };
}

export async function planBackfill(state: WorkflowState, { backfill, dates }: Draft): Promise<BackfillPlan> {
  const runs = new Map<number, RunRecord>();
  for await (const run of state.runsUntil(backfill.to, 50)) {
    if (run.logicalDate < backfill.from) break;
    runs.set(run.logicalDate, run);
  }
  return {
    dates: dates.map((date) => ({
      logicalDate: new Date(date).toISOString(),
      action: backfillAction(backfill, runs.get(date)),
      state: runs.get(date)?.state,
    })),
  };
}

export function addBackfill({ head }: WorkflowState, backfill: BackfillRecord): void {
  const ended = head.backfills.filter((one) => one.state !== "running");
  if (head.backfills.length - ended.length >= LIMITS.liveBackfills)
    throw new KindlingError(
      "TOO_MANY_RUNS",
      `The workflow has ${LIMITS.liveBackfills} backfills running, which is the most.`,
    );
  const dropped = ended.slice(0, -ENDED_BACKFILLS_KEPT);
  head.backfills = [...head.backfills.filter((one) => !dropped.includes(one)), backfill];
}

export function findBackfill({ head }: WorkflowState, id: string): BackfillRecord {
  const found = head.backfills.find((one) => one.id === id);
  if (found) return found;
  throw new KindlingError("BACKFILL_NOT_FOUND", `The workflow ${head.name} has no backfill ${shownName(id)}.`);
}

/** Kills its runs, and makes no more. */
export function cancelBackfill(state: WorkflowState, id: string): BackfillRecord {
  const backfill = findBackfill(state, id);
  if (backfill.state === "running") backfill.state = "cancelled";
  for (const run of state.liveRuns) if (run.backfill === id) endRun(state, run, "killed");
  return backfill;
}
