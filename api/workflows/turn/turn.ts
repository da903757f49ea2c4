/** A turn does all that a workflow can do at one moment. */
import { ignoring } from "../../../shared/errors.ts";
import type { Stores } from "../../services.ts";
import { writeRun } from "../archive.ts";
import { transact } from "../commit.ts";
import { DEFAULT_MAX_ACTIVE_RUNS } from "../definition/plan.ts";
import { isLive, type RunRecord } from "../records.ts";
import { readWorkflow, type WorkflowState } from "../state.ts";
import { advanceRun } from "./advance-run.ts";
import { addDueRuns } from "./new-runs.ts";

/** Starts queued runs, oldest first. Each backfill has a limit of its own, and all other runs share the workflow's. */
async function admit(state: WorkflowState): Promise<RunRecord[]> {
  const { maxActiveRuns = DEFAULT_MAX_ACTIVE_RUNS } = (await state.plan()).definition;
  const started: RunRecord[] = [];
  for (const [backfill, runs] of Map.groupBy(state.liveRuns, (run) => run.backfill)) {
    const most = state.head.backfills.find(({ id }) => id === backfill)?.maxActiveRuns ?? maxActiveRuns;
    for (const run of runs.filter((one) => one.state === "queued")) {
      const running = runs.filter((other) => other.state === "running");
      if (running.length >= most) {
        // A later run that waits for this one must not keep it out.
        const stalled = running.findLast((other) => other.isStalled && other.logicalDate > run.logicalDate);
        if (!stalled) break;
        stalled.state = "queued";
      }
      Object.assign(run, { state: "running", startedAt: state.now, isStalled: undefined });
      started.push(run);
    }
  }
  return started;
}

/** The latest ended run stays, for lists and for `dependsOnPast`. A run is in storage before it leaves Redis. */
async function archive({ stores, head, runs }: WorkflowState): Promise<void> {
  const ended = [...runs.values()].filter((run) => !isLive(run)).sort((a, b) => b.logicalDate - a.logicalDate);
  for (const run of ended.slice(1)) {
    await writeRun(stores.layout, head, run);
    head.archivedUntil = Math.max(head.archivedUntil ?? -Infinity, run.logicalDate);
    runs.delete(run.logicalDate);
  }
}

async function advance(state: WorkflowState): Promise<void> {
  // What an earlier turn has committed is all that may be stored: this turn's own changes may yet be refused.
  await archive(state);
  const earlier = state.liveRuns;
  for (const run of earlier) await advanceRun(state, run);
  await addDueRuns(state);
  const started = await admit(state);
  for (const run of started) await advanceRun(state, run);
  // A run that has ended makes room, and one to archive. One that has started may have freed a later one, or stalled.
  const hasStalled = started.length > 0 && state.liveRuns.some((run) => run.state === "running" && run.isStalled);
  if (hasStalled || ![...earlier, ...started].every(isLive)) state.wakeBy(state.now);
}

export async function takeTurn(stores: Stores, name: string, clock: () => number, claim?: number): Promise<void> {
  await transact(() => readWorkflow(stores, name, clock), advance, claim).catch(ignoring("WORKFLOW_NOT_FOUND"));
}
