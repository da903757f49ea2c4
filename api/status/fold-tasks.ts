import { LIMITS } from "../../shared/limits.ts";
import { type GrantNote, METRICS, noMetrics, type TaskFigures } from "../../shared/protocol/journal.ts";
import type { TaskMetrics } from "../../shared/protocol/status.ts";
import {
  type ExecutorRecord,
  endedIn,
  noTasks,
  type StageRecord,
  type StatusRecord,
  type Tally,
  withId,
} from "./records.ts";
import { findStageByKey } from "./stage-index.ts";
import { addRow, NONE, STATES } from "./task-rows.ts";

const MOST_ERRORS_PER_STAGE = 20;

export function newExecutor({
  workerId,
  host,
  grantedAt,
}: Pick<GrantNote, "workerId" | "host" | "grantedAt">): ExecutorRecord {
  const nothingYet = { busyMs: 0, peakResidentBytes: 0, tasks: noTasks(), metrics: noMetrics() };
  return { workerId, host, firstAt: grantedAt, lastAt: grantedAt, ...nothingYet };
}

function placeOfExecutor({ executors }: StatusRecord, note: GrantNote): number {
  const place = executors.findIndex(({ workerId }) => workerId === note.workerId);
  return place >= 0 ? place : executors.push(newExecutor(note)) - 1;
}

function placeOfError({ taskErrors }: StageRecord, error: string): number {
  const place = taskErrors.indexOf(error);
  return place >= 0 || taskErrors.length >= MOST_ERRORS_PER_STAGE ? place : taskErrors.push(error) - 1;
}

/** `measures` begins with the partition. */
function addMetrics(sums: TaskMetrics, measures: readonly number[]): void {
  for (let place = 0; place < METRICS.length; place++)
    sums[METRICS[place] as keyof TaskMetrics] += measures[place + 1] ?? 0;
}

function addWinner(stage: StageRecord, index: number, measures: readonly number[]): void {
  const { metrics } = stage;
  const msBefore = metrics.runMs;
  const recordsBefore = metrics.inputRecords + metrics.shuffleReadRecords;
  addMetrics(metrics, measures);
  const runMs = metrics.runMs - msBefore;
  if (runMs > (stage.slowest?.runMs ?? -1))
    stage.slowest = { index, runMs, records: metrics.inputRecords + metrics.shuffleReadRecords - recordsBefore };
}

export function addGrant(status: StatusRecord, note: GrantNote, time: number): void {
  status.grantsEnded++;
  const stage = findStageByKey(status, note.stageKey);
  if (!stage) return;
  const { from, attempt, grantedAt, won, lost } = note;
  const place = placeOfExecutor(status, note);
  const executor = status.executors[place] as ExecutorRecord;
  const job = withId(status.jobs, stage.jobId);
  executor.lastAt = time;
  executor.peakResidentBytes = Math.max(executor.peakResidentBytes, note.peakResidentBytes);

  const add = (index: number, state: keyof Tally, figures: TaskFigures, error: number): void => {
    const startMs = figures[0];
    const durationMs = figures[1];
    const measures = figures.slice(2);
    const id = status.tasksEnded++;
    const startedAt = grantedAt + startMs;
    const speculative = Number(note.speculative);
    if (endedIn(stage.tasks) < LIMITS.statusTasks) {
      const own = {
        id,
        index,
        attempt,
        speculative,
        state: STATES.indexOf(state),
        executor: place,
        startedAt,
        durationMs,
        error,
      };
      addRow(stage.rows, own, measures);
    }
    stage.firstTaskAt = Math.min(stage.firstTaskAt ?? Infinity, startedAt);
    stage.tasks[state]++;
    executor.tasks[state]++;
    if (job) job.tasks[state]++;
    executor.busyMs += durationMs;
    addMetrics(executor.metrics, measures);
    if (state === "succeeded") addWinner(stage, index, measures);
  };
  for (const [offset, figures] of won.entries()) add(from + offset, "succeeded", figures, NONE);
  if (lost) add(from + won.length, lost.state, lost.figures ?? [0, time - grantedAt], placeOfError(stage, lost.error));
}
