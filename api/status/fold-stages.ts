/** Each request for some of a stage's tasks is an attempt. The driver plans it, and the scheduler opens and closes it. */
import { LIMITS } from "../../shared/limits.ts";
import { type Note, noMetrics } from "../../shared/protocol/journal.ts";
import { type JobRecord, noTasks, type StageRecord, type StatusRecord, withId } from "./records.ts";
import { appendStage, assignKey, findAttempts, findStageByKey, hasRunStage, recordRunStage } from "./stage-index.ts";

type NoteOf<Kind> = Extract<Note, { kind: Kind }>;

function addAttempt(
  status: StatusRecord,
  what: Pick<StageRecord, "id" | "jobId" | "name" | "output" | "parentIds" | "inputs">,
): StageRecord {
  const { id, jobId, name, output, parentIds, inputs } = what;
  const last = findAttempts(status, id).at(-1);
  const job = withId(status.jobs, jobId);
  // What the last attempt left undone is in this one.
  if (job && last?.jobId === job.id) job.totalTasks -= last.totalTasks - last.tasks.succeeded;
  const stage: StageRecord = {
    id,
    attempt: last ? last.attempt + 1 : 0,
    jobId,
    name,
    output,
    parentIds,
    inputs,
    state: "pending",
    totalTasks: 0,
    tasks: noTasks(),
    metrics: noMetrics(),
    segments: [],
    rows: [],
    taskErrors: [],
  };
  appendStage(status, stage);
  return stage;
}

function setTotal(status: StatusRecord, stage: StageRecord, tasks: number): void {
  const job = withId(status.jobs, stage.jobId);
  if (job) job.totalTasks += tasks - stage.totalTasks;
  stage.totalTasks = tasks;
}

/** As in Spark, the stages before a skipped one are skipped too. */
export function skip(status: StatusRecord, job: JobRecord, ids: readonly number[]): void {
  const wanted = [...ids];
  for (const id of wanted) {
    if (job.skipped.length >= LIMITS.skippedStages) return;
    if (hasRunStage(job, id) || withId(job.skipped, id)) continue;
    const attempts = findAttempts(status, id);
    if (attempts.length === 0) continue;
    job.skipped.push({ id, tasks: Math.max(...attempts.map(({ totalTasks }) => totalTasks)) });
    for (const parentId of attempts.flatMap(({ parentIds }) => parentIds)) wanted.push(parentId);
  }
}

export function planStage(status: StatusRecord, note: NoteOf<"stagePlanned">): void {
  const { stageId: id, jobId, parentIds, inputs } = note;
  const last = findAttempts(status, id).at(-1);
  const stage = last?.state === "pending" && last.jobId === jobId ? last : addAttempt(status, { ...note, id });
  Object.assign(stage, { parentIds, inputs });
  setTotal(status, stage, note.tasks);
  const job = withId(status.jobs, jobId);
  if (!job) return;
  recordRunStage(job, id);
  job.skipped = job.skipped.filter((skipped) => skipped.id !== id);
  skip(status, job, note.readyIds);
}

export function openStage(status: StatusRecord, note: NoteOf<"stageOpened">, time: number): void {
  const { key, stageId: id, name, tasks } = note;
  const last = findAttempts(status, id).at(-1);
  const unplanned = { id, name, jobId: undefined, output: "result", parentIds: [], inputs: [] } as const;
  const stage = last?.state === "pending" ? last : addAttempt(status, last ?? unplanned);
  assignKey(status, stage, key);
  Object.assign(stage, { state: "running", startedAt: time });
  setTotal(status, stage, tasks);
}

export function closeStage(status: StatusRecord, { key, state, error }: NoteOf<"stageClosed">, time: number): void {
  Object.assign(findStageByKey(status, key) ?? {}, { state, error, endedAt: time });
}
