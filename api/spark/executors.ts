/** An executor stands for all of an app's processes on one worker, since those come and go with its tasks. */
import type { WorkerRecord } from "../scheduler/core/records.ts";
import { newExecutor } from "../status/fold-tasks.ts";
import { endedIn } from "../status/records.ts";
import type { Standing } from "../status/statuses.ts";
import { dateOf } from "./forms.ts";

export interface SparkExecutor {
  readonly isActive: boolean;
}

/** `workers` are those that are there now. */
export function sparkExecutorsOf(standing: Standing, workers: readonly WorkerRecord[]): SparkExecutor[] {
  const { app, status, grants, isFinal } = standing;
  const infos = new Map(workers.map(({ info }) => [info.id, info]));
  const executors = new Map(status.executors.map((executor) => [executor.workerId, executor]));
  for (const { workerId, grantedAt } of grants) {
    const host = infos.get(workerId)?.host ?? "";
    if (!executors.has(workerId)) executors.set(workerId, newExecutor({ workerId, host, grantedAt }));
  }
  const { driver } = status;
  const asExecutor = driver && newExecutor({ workerId: "driver", host: driver.host, grantedAt: driver.startedAt });
  return [...(asExecutor ? [asExecutor] : []), ...executors.values()].map((executor) => {
    const { workerId, tasks, metrics } = executor;
    const isDriver = executor === asExecutor;
    const cores = isDriver ? 0 : infos.get(workerId)?.capacity.cores;
    const activeTasks = grants.filter((grant) => grant.workerId === workerId && !grant.cancelled).length;
    // As in Spark's history, those that lasted to the app's end stay active.
    const isActive = isDriver || isFinal || infos.has(workerId);
    return {
      id: workerId,
      hostPort: executor.host,
      isActive,
      totalCores: cores,
      maxTasks: cores && Math.floor(cores / app.resources.taskCores),
      activeTasks,
      failedTasks: tasks.failed,
      completedTasks: tasks.succeeded,
      totalTasks: endedIn(tasks) + activeTasks,
      totalDuration: Math.round(executor.busyMs),
      totalInputBytes: metrics.inputBytes,
      totalShuffleRead: metrics.shuffleReadBytes,
      totalShuffleWrite: metrics.shuffleWriteBytes,
      addTime: dateOf(executor.firstAt),
      removeTime: isActive ? undefined : dateOf(executor.lastAt),
      resourceProfileId: 0,
    };
  });
}
