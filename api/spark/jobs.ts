import type { JobRecord } from "../status/records.ts";
import type { Standing } from "../status/statuses.ts";
import { jobOf } from "../status/views.ts";
import { dateOf } from "./forms.ts";

export const JOB_STATUS = {
  running: "RUNNING",
  succeeded: "SUCCEEDED",
  failed: "FAILED",
  cancelled: "FAILED",
} as const;

export function sparkJobsOf(standing: Standing, jobs: readonly JobRecord[]): object[] {
  const stagesByJob = Map.groupBy(standing.status.stages, ({ jobId }) => jobId);
  return jobs.map((job) => {
    const { stageIds, tasks } = jobOf(standing, job);
    const skippedTasks = job.skipped.reduce((sum, skipped) => sum + skipped.tasks, 0);
    const lastAttempts = [...new Map(stagesByJob.get(job.id)?.map((stage) => [stage.id, stage])).values()];
    const stagesThat = (state: string): number => lastAttempts.filter((stage) => stage.state === state).length;
    return {
      jobId: job.id,
      name: job.name,
      submissionTime: dateOf(job.startedAt),
      completionTime: dateOf(job.endedAt),
      stageIds,
      status: JOB_STATUS[job.state],
      numTasks: job.totalTasks + skippedTasks,
      numActiveTasks: tasks.running,
      numCompletedTasks: tasks.succeeded,
      numSkippedTasks: skippedTasks,
      numFailedTasks: tasks.failed,
      numKilledTasks: tasks.killed,
      numCompletedIndices: tasks.succeeded,
      numActiveStages: stagesThat("running"),
      numCompletedStages: stagesThat("succeeded"),
      numSkippedStages: job.skipped.length,
      numFailedStages: stagesThat("failed"),
    };
  });
}
