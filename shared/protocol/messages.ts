/**
 * What the scheduler hears (one inbox) and what it says (one BullMQ queue for each worker).
 *
 * Any message may be lost or doubled. Each is therefore idempotent, and heartbeats state everything that a worker
 * believes, so that the scheduler can repair any difference.
 */

import type { ErrorInfo } from "../errors.ts";
import type { AppRecord, StoredResult } from "./app-record.ts";
import type { DriverNote, TaskFigures } from "./journal.ts";
import type { QueueSettings, Resources } from "./queue.ts";

/** Why a task or a driver did not finish, sorted by what to do about it. */
export type Failure =
  /** The program's own fault: trying again would change nothing. */
  | { readonly kind: "user"; readonly error: ErrorInfo }
  /** A crash, or trouble with storage or the network. */
  | { readonly kind: "passing"; readonly error: ErrorInfo }
  | { readonly kind: "memory"; readonly error: ErrorInfo }
  /** An earlier stage's output is gone or damaged. */
  | { readonly kind: "inputLost"; readonly error: ErrorInfo; readonly location: string }
  /** The platform took the process away: no fault of the app. */
  | { readonly kind: "stopped"; readonly error: ErrorInfo };

export interface WorkerInfo {
  readonly id: string;
  readonly host: string;
  readonly pid: number;
  readonly capacity: Resources;
  readonly draining: boolean;
  /** Set when this is no worker but the caller's process, which hosts this one app's driver. */
  readonly clientOf?: string | undefined;
}

/** Tasks `from` up to but not including `to`. */
export interface TaskRange {
  readonly from: number;
  readonly to: number;
}

/** Tasks of one stage that are ready to run. To the scheduler the payload and the results are opaque. */
/** What a stage's tasks can make of more than one task's share of a worker. */
export interface Appetite {
  /** Each task can use the cores and memory of this many. It gets as many of them as are idle when it starts. */
  readonly width?: number | undefined;
  /** Its tasks can use memory outside the heap, so they borrow what their worker has free. */
  readonly borrowsMemory?: boolean | undefined;
  /** The driver can do the work in smaller tasks, so one that runs out of memory need not wait for more. */
  readonly maySplit?: boolean | undefined;
}

export interface StageRequest extends Appetite {
  /** Unique across apps. A driver that submits part of a stage again gives it a new key. */
  readonly key: string;
  readonly stageId: number;
  readonly name: string;
  /** How many of the stage's tasks finished before this request. */
  readonly completedBefore: number;
  /** The tasks are numbered from 0 without gaps. */
  readonly ranges: readonly (TaskRange & { readonly prefer?: string | undefined })[];
  readonly payload: string;
}

/** What an app could get on the workers that there are now, if it were alone. */
export interface Room {
  /** How many tasks could run at once. */
  readonly slots: number;
  /** The most of them on one worker. */
  readonly width: number;
  readonly taskMemoryBytes: number;
  /** What each of those tasks could borrow besides. */
  readonly loanBytes?: number | undefined;
}

export interface Heartbeat {
  readonly kind: "heartbeat";
  readonly worker: WorkerInfo;
  /** The last order that it took. It will never take an earlier one. */
  readonly seen: number;
  /** The grants that it has not reported as ended. */
  readonly grants: readonly string[];
  /** The stages that its drivers wait for. */
  readonly stages: readonly string[];
}

export type DriverOutcome =
  | { readonly result: StoredResult }
  /** With `hasDied`, the process ended before its program did. */
  | { readonly failure: Failure; readonly hasDied?: boolean };

export interface DriverEnded {
  readonly kind: "driverEnded";
  readonly grantId: string;
  readonly outcome: DriverOutcome;
  readonly peakResidentBytes: number;
}

export interface TasksEnded {
  readonly kind: "tasksEnded";
  readonly grantId: string;
  /** Of the grant's first tasks, in order. */
  readonly results: readonly string[];
  /** Of the task after those. Any later ones were not started. */
  readonly failure?: Failure | undefined;
  /** The time spent in the tasks that have results. */
  readonly durationMs: number;
  readonly peakResidentBytes: number;
  /** Of each task that was started. */
  readonly figures?: readonly TaskFigures[] | undefined;
}

export type Report =
  | Heartbeat
  | DriverEnded
  | TasksEnded
  | { readonly kind: "workerStopped"; readonly workerId: string }
  | { readonly kind: "driverStarted"; readonly grantId: string }
  | { readonly kind: "stageSubmitted"; readonly grantId: string; readonly stage: StageRequest }
  | { readonly kind: "stageCancelled"; readonly key: string }
  | { readonly kind: "noted"; readonly grantId: string; readonly notes: readonly DriverNote[] }
  /** The grant is taking longer than planned, and will not start tasks from `to` on. */
  | { readonly kind: "grantShortened"; readonly grantId: string; readonly to: number };

export type InboxMessage =
  | Report
  | { readonly kind: "appSubmitted"; readonly record: AppRecord }
  | { readonly kind: "appKilled"; readonly appId: string }
  | { readonly kind: "streamsStopped"; readonly appId: string; readonly stops: readonly string[] }
  | { readonly kind: "appArchived"; readonly appId: string }
  /** Without settings, the queue was deleted. */
  | { readonly kind: "queueChanged"; readonly name: string; readonly settings?: QueueSettings | undefined };

export interface StartDriver {
  readonly kind: "startDriver";
  /** Also the id of this run of the app. */
  readonly grantId: string;
  readonly appId: string;
  readonly name: string;
  readonly attempt: number;
  readonly memoryBytes: number;
  readonly room: Room;
  readonly restart?: Restart | undefined;
}

/** An earlier driver of the app has ended without a result. The worker first finds out whether it committed a write. */
export interface Restart {
  readonly cause: ErrorInfo;
  /** The app has no attempt left, so the worker only lists those writes, and starts no driver. */
  readonly isFinal: boolean;
  readonly isStreaming: boolean;
}

/** Cores and memory for running some tasks, one after another. */
export interface RunTasks extends TaskRange {
  readonly kind: "runTasks";
  readonly grantId: string;
  readonly appId: string;
  readonly runId: string;
  readonly stageKey: string;
  readonly stageId: number;
  readonly payload: string;
  /** How often the first task has been tried before. */
  readonly attempt: number;
  readonly resources: Resources;
  /** `resources` are those of this many tasks, and the loan. */
  readonly width: number;
  readonly loanBytes?: number | undefined;
}

export type StageNews =
  | {
      readonly kind: "taskResults";
      readonly stageKey: string;
      readonly from: number;
      readonly workerId: string;
      readonly results: readonly string[];
      /** With a stage's last results, since workers come and go. */
      readonly room?: Room | undefined;
    }
  /** The scheduler will say no more about this stage. The driver submits again whatever it lacks. */
  | { readonly kind: "stageClosed"; readonly stageKey: string; readonly failure?: Failure | undefined };

/** Each of `stops` is a stream's id or name, or `ALL_STREAMS`. */
export interface StopStreams {
  readonly kind: "stopStreams";
  readonly grantId: string;
  readonly stops: readonly string[];
}

/** No stream has this name. */
export const ALL_STREAMS = "";

export const isAskedToStop = (
  stops: readonly string[],
  { id, name }: { readonly id: string; readonly name?: string | null | undefined },
): boolean => stops.some((stop) => stop === ALL_STREAMS || stop === id || stop === name);

export type Instruction =
  | StopStreams
  | StartDriver
  | RunTasks
  | StageNews
  | { readonly kind: "cancel"; readonly grantId: string }
  /** The run is over: its idle executors and local files can go. */
  | { readonly kind: "release"; readonly runId: string }
  /** Does nothing but advance `seen`, which proves that an earlier order will never be taken. */
  | { readonly kind: "probe" };

/** Orders are numbered in the sequence in which they were decided, across all schedulers. */
export type Order = Instruction & { readonly sequence: number };

/** How long a worker may hold a grant of several tasks before it gives the unstarted ones back. */
export const GRANT_BUDGET_MS = 200;

export function stoppedFailure(message: string): Failure {
  return { kind: "stopped", error: { code: "WORKER_LOST", message } };
}
