import type { StageRecord } from "../status/records.ts";
import type { Standing } from "../status/statuses.ts";
import { runningIn } from "../status/views.ts";
import { dateOf, nanosOf, refuseUnknown } from "./forms.ts";

const STATUS = { pending: "PENDING", running: "ACTIVE", succeeded: "COMPLETE", failed: "FAILED" } as const;

type StageStatus = (typeof STATUS)[keyof typeof STATUS] | "SKIPPED";

export function statusOfStage({ state, startedAt }: StageRecord): StageStatus {
  if (state !== "cancelled") return STATUS[state];
  return startedAt === undefined ? "SKIPPED" : "FAILED";
}

export function findAttempts({ status }: Standing, id: number): StageRecord[] {
  const attempts = status.stages.filter((stage) => stage.id === id);
  return attempts.length > 0 ? attempts : refuseUnknown(`unknown stage: ${id}`);
}

export function findAttempt(standing: Standing, id: number, attempt: number): StageRecord {
  const attempts = findAttempts(standing, id);
  return (
    attempts.find((stage) => stage.attempt === attempt) ??
    refuseUnknown(`unknown attempt for stage ${id}.  Found attempts: [${attempts.map((stage) => stage.attempt)}]`)
  );
}

export function sparkStageOf(standing: Standing, stage: StageRecord): object {
  const { tasks, metrics } = stage;
  return {
    status: statusOfStage(stage),
    stageId: stage.id,
    attemptId: stage.attempt,
    name: stage.name,
    numTasks: stage.totalTasks,
    numActiveTasks: runningIn(standing, stage),
    numCompleteTasks: tasks.succeeded,
    numFailedTasks: tasks.failed,
    numKilledTasks: tasks.killed,
    numCompletedIndices: tasks.succeeded,
    submissionTime: dateOf(stage.startedAt),
    firstTaskLaunchedTime: dateOf(stage.firstTaskAt),
    completionTime: dateOf(stage.endedAt),
    failureReason: stage.error,
    executorRunTime: Math.round(metrics.runMs),
    executorCpuTime: nanosOf(metrics.cpuMs),
    resultSize: metrics.resultBytes,
    diskBytesSpilled: metrics.spilledBytes,
    inputBytes: metrics.inputBytes,
    inputRecords: metrics.inputRecords,
    outputBytes: metrics.outputBytes,
    outputRecords: metrics.outputRecords,
    shuffleRemoteBytesRead: metrics.shuffleReadBytes,
    shuffleLocalBytesRead: 0,
    shuffleReadBytes: metrics.shuffleReadBytes,
    shuffleReadRecords: metrics.shuffleReadRecords,
    shuffleWriteBytes: metrics.shuffleWriteBytes,
    shuffleWriteRecords: metrics.shuffleWriteRecords,
    resourceProfileId: 0,
  };
}
