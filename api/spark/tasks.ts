import type { TaskMetrics, TaskState, TaskStatus } from "../../shared/protocol/status.ts";
import type { StageTasks, Standing } from "../status/statuses.ts";
import { AT, type Column } from "../status/task-rows.ts";
import { quantilesIn, quantilesOf, type TaskQuery, taskPageOf } from "../status/task-views.ts";
import { dateOf, nanosOf } from "./forms.ts";

export const TASK_STATUS = { running: "RUNNING", succeeded: "SUCCESS", failed: "FAILED", killed: "KILLED" } as const;

/** Spark's names for an executor's sums over a stage. */
const SUMS = {
  taskTime: "durationMs",
  inputBytes: "inputBytes",
  inputRecords: "inputRecords",
  outputBytes: "outputBytes",
  outputRecords: "outputRecords",
  shuffleRead: "shuffleReadBytes",
  shuffleReadRecords: "shuffleReadRecords",
  shuffleWrite: "shuffleWriteBytes",
  shuffleWriteRecords: "shuffleWriteRecords",
  diskBytesSpilled: "spilledBytes",
} as const satisfies Record<string, Column>;

export interface SparkTask {
  readonly taskId: number;
}

/** Shuffles go through storage, so every read is remote. */
function metricsOf(metrics: TaskMetrics): object {
  return {
    executorRunTime: Math.round(metrics.runMs),
    executorCpuTime: nanosOf(metrics.cpuMs),
    resultSize: metrics.resultBytes,
    diskBytesSpilled: metrics.spilledBytes,
    inputMetrics: { bytesRead: metrics.inputBytes, recordsRead: metrics.inputRecords },
    outputMetrics: { bytesWritten: metrics.outputBytes, recordsWritten: metrics.outputRecords },
    shuffleReadMetrics: {
      remoteBytesRead: metrics.shuffleReadBytes,
      localBytesRead: 0,
      recordsRead: metrics.shuffleReadRecords,
    },
    shuffleWriteMetrics: { bytesWritten: metrics.shuffleWriteBytes, recordsWritten: metrics.shuffleWriteRecords },
  };
}

/** A task gets its id when it ends. Until then it has a negative one, which no other task of its stage has. */
export function sparkTasksOf({ status }: Standing, tasks: StageTasks, query: TaskQuery): SparkTask[] {
  const hosts = new Map(status.executors.map(({ workerId, host }) => [workerId, host]));
  return taskPageOf(tasks, query).tasks.map((task: TaskStatus) => ({
    taskId: task.id ?? -(1 + 2 * task.index + Number(task.speculative)),
    index: task.index,
    attempt: task.attempt,
    partitionId: task.partition,
    launchTime: dateOf(Date.parse(task.startedAt)),
    duration: Math.round(task.durationMs),
    executorId: task.workerId,
    host: hosts.get(task.workerId),
    status: TASK_STATUS[task.state],
    speculative: task.speculative,
    errorMessage: task.error,
    taskMetrics: task.metrics && metricsOf(task.metrics),
  }));
}

export function executorSummaryOf({ rows, workerIds }: StageTasks): Record<string, Record<string, number>> {
  const rowsByExecutor = Map.groupBy(rows.select(), (row) => rows.cell(row, AT.executor));
  const entries = [...rowsByExecutor].map(([executor, own]) => {
    const sum = (column: number): number => Math.round(own.reduce((total, row) => total + rows.cell(row, column), 0));
    const count = (state: TaskState): number => own.filter((row) => rows.stateOf(row) === state).length;
    const sums = Object.fromEntries(Object.entries(SUMS).map(([name, column]) => [name, sum(AT[column])]));
    const counts = { succeededTasks: count("succeeded"), failedTasks: count("failed"), killedTasks: count("killed") };
    return [workerIds[executor], { ...sums, ...counts }];
  });
  return Object.fromEntries(entries) as Record<string, Record<string, number>>;
}

export function executorQuantilesOf(tasks: StageTasks, quantiles: readonly number[]): object {
  const executors = Object.values(executorSummaryOf(tasks));
  const entries = Object.keys(executors[0] ?? {}).map((name) => {
    const values = Float64Array.from(executors, (sums) => sums[name] as number);
    return [name, quantilesIn(values, quantiles)];
  });
  return { quantiles, ...Object.fromEntries(entries) };
}

export function taskSummaryOf(tasks: StageTasks, quantiles: readonly number[]): object | undefined {
  const values = quantilesOf(tasks, quantiles);
  return (
    values && {
      quantiles,
      duration: values.durationMs,
      executorRunTime: values.runMs,
      executorCpuTime: values.cpuMs.map(nanosOf),
      resultSize: values.resultBytes,
      diskBytesSpilled: values.spilledBytes,
      inputMetrics: { bytesRead: values.inputBytes, recordsRead: values.inputRecords },
      outputMetrics: { bytesWritten: values.outputBytes, recordsWritten: values.outputRecords },
      shuffleReadMetrics: {
        readBytes: values.shuffleReadBytes,
        readRecords: values.shuffleReadRecords,
        remoteBytesRead: values.shuffleReadBytes,
      },
      shuffleWriteMetrics: { writeBytes: values.shuffleWriteBytes, writeRecords: values.shuffleWriteRecords },
    }
  );
}
