/** A status as Kindling's own API shows it. */
import type { AppStatus, JobStatus, QueryPlan, QueryStatus, StageStatus } from "../../shared/protocol/status.ts";
import { isoOf } from "../../shared/units.ts";
import { findingsOf } from "./findings.ts";
import { type JobRecord, type Lifetime, type QueryRecord, type StageRecord, withId } from "./records.ts";
import { grantsOf, type Standing, statusNotFound } from "./statuses.ts";
import { streamsOf } from "./stream-views.ts";

function lifetimeOf({ state, startedAt, endedAt, error }: Lifetime): Pick<JobStatus, keyof Lifetime> {
  return { state, startedAt: new Date(startedAt).toISOString(), endedAt: isoOf(endedAt), error };
}

export const runningIn = (standing: Standing, stage: StageRecord): number =>
  stage.state === "running" ? grantsOf(standing, stage).length : 0;

export function jobOf(standing: Standing, job: JobRecord): JobStatus {
  const { id, name, totalTasks, queryId } = job;
  const skippedStageIds = job.skipped.map((skipped) => skipped.id).sort((a, b) => a - b);
  const own = job.state === "running" ? standing.status.stages.filter(({ jobId }) => jobId === id) : [];
  return {
    id,
    name,
    ...lifetimeOf(job),
    queryId,
    totalTasks,
    skippedStageIds,
    stageIds: [...job.ranIds, ...skippedStageIds].sort((a, b) => a - b),
    tasks: { running: own.reduce((sum, stage) => sum + runningIn(standing, stage), 0), ...job.tasks },
  };
}

export function stageOf(standing: Standing, stage: StageRecord): StageStatus {
  const { id, attempt, jobId, name, state, output, totalTasks, metrics, error } = stage;
  return {
    id,
    attempt,
    jobId,
    name,
    state,
    output,
    totalTasks,
    error,
    parentIds: [...stage.parentIds],
    inputs: stage.inputs.map(({ label }) => label),
    startedAt: isoOf(stage.startedAt),
    endedAt: isoOf(stage.endedAt),
    tasks: { running: runningIn(standing, stage), ...stage.tasks },
    metrics: { ...metrics, runMs: Math.round(metrics.runMs), cpuMs: Math.round(metrics.cpuMs) },
  };
}

function queryOf(query: QueryRecord): QueryStatus {
  return { id: query.id, description: query.description, ...lifetimeOf(query), jobIds: query.jobIds };
}

export function findQuery({ status }: Standing, id: number): QueryRecord {
  const query = withId(status.queries, id);
  if (query) return query;
  throw statusNotFound(`query ${id}`);
}

/** A stage that writes tells the driver nothing of its rows, but its tasks have counted them. */
export function planOf({ status }: Standing, query: QueryRecord): QueryPlan {
  const stages = query.stages.map((planned) => {
    const ran = withId(status.stages, planned.stageId);
    if (planned.rows !== undefined || ran?.state !== "succeeded" || ran.output !== "result") return planned;
    const { outputRecords: rows, outputBytes } = ran.metrics;
    return { ...planned, rows, bytes: outputBytes || undefined, durationMs: (ran.endedAt ?? 0) - (ran.startedAt ?? 0) };
  });
  return { ...queryOf(query), stages };
}

/** A grant that begins leaves no note, and one that ends leaves one: together they never fall. */
export const versionOf = ({ status, grants, isFinal }: Standing): number =>
  status.folded + status.grantsEnded + grants.length + Number(isFinal);

export function appStatusOf(standing: Standing): AppStatus {
  const { jobs, stages, queries } = standing.status;
  return {
    version: versionOf(standing),
    ended: standing.isFinal,
    jobs: jobs.map((job) => jobOf(standing, job)),
    stages: stages.map((stage) => stageOf(standing, stage)).sort((a, b) => a.id - b.id || a.attempt - b.attempt),
    queries: queries.map(queryOf),
    streams: streamsOf(standing),
    findings: findingsOf(standing),
  };
}
