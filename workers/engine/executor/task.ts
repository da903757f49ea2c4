import { namingFullDisk } from "../../../shared/full-disk.ts";
import type { TaskMetrics } from "../../../shared/protocol/status.ts";
import type { DiskShare } from "../disk-share.ts";
import type { Run } from "../run.ts";

/** One attempt at one partition of a stage. An executor runs one at a time. */
export interface Task {
  readonly run: Run;
  /** The run's scratch folder in storage. */
  readonly runFolder: string;
  /** The run's folder on this worker. */
  readonly localFolder: string;
  readonly cores: number;
  /** The memory that its process was sized for. What JavaScript holds must fit in this. */
  readonly memoryBytes: number;
  /** All the memory that it may use, which is more if it is wide or has borrowed some. */
  readonly grantedBytes: number;
  readonly disk: DiskShare;
  readonly stageId: number;
  readonly stageSize: number;
  readonly partition: number;
  readonly attempt: number;
  readonly attemptId: string;
  /** Whatever reads or writes for it adds to these. */
  readonly metrics: TaskMetrics;
  /** What it has added to each accumulator. */
  readonly updates: Map<number, unknown>;
  /** Called last to first when it ends, however it does. */
  readonly cleanups: (() => unknown)[];
}

/** Rows a batch at a time, so that a pipeline pays for `await` once in a thousand rows. A batch is its consumer's. */
export type Batches<T> = AsyncIterable<T[]>;

let current: Task | undefined;

export const currentTask = (): Task | undefined => current;

export async function runAs<R>(task: Task, work: () => Promise<R>): Promise<R> {
  current = task;
  const errors: unknown[] = [];
  const value = await work().catch((error: unknown) => {
    // The cleanups remove what has filled a disk, and then it could no longer be told which one that was.
    errors.push(namingFullDisk(error));
  });
  for (let cleanup = task.cleanups.pop(); cleanup; cleanup = task.cleanups.pop()) {
    try {
      await cleanup();
    } catch (error) {
      errors.push(error);
    }
  }
  current = undefined;
  if (errors.length > 0) throw errors[0];
  return value as R;
}
