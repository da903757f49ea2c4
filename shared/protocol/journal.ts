/**
 * What the scheduler writes down about a live app, in the commits that make it true. An app's status is a fold over
 * these notes. Those of a driver may be lost or doubled on their way, so the fold relies on none.
 */
import type { Progress, QueryPlan, StageStatus, TaskMetrics } from "./status.ts";
import type { StreamBatch, StreamFacts } from "./stream.ts";

export const noMetrics = (): TaskMetrics => ({
  runMs: 0,
  cpuMs: 0,
  inputBytes: 0,
  inputRecords: 0,
  outputBytes: 0,
  outputRecords: 0,
  shuffleReadBytes: 0,
  shuffleReadRecords: 0,
  shuffleWriteBytes: 0,
  shuffleWriteRecords: 0,
  spilledBytes: 0,
  resultBytes: 0,
});

/** Metrics travel and are stored as lists in this order, which is part of the format. */
export const METRICS = Object.keys(noMetrics()) as readonly (keyof TaskMetrics)[];

/** What an executor says of a task. */
export type Measures = readonly [partition: number, ...metrics: number[]];

/** Times count from the grant, so that a timeline needs only the scheduler's clock. A lost executor leaves no measures. */
export type TaskFigures = readonly [startMs: number, durationMs: number, ...measures: number[]];

export type Ending = Exclude<Progress, "running">;

export interface StageInput {
  readonly label: string;
  /** What the stage's tasks are to read of it. */
  readonly bytes: number;
}

export type PlanStage = QueryPlan["stages"][number];

export type StreamNote = { readonly streamId: string } & (
  | { readonly kind: "streamStarted"; readonly facts: StreamFacts; readonly isTransient: boolean }
  | { readonly kind: "batchCommitted"; readonly batch: StreamBatch; readonly offsets: readonly string[] }
  | { readonly kind: "streamEnded"; readonly error?: string | undefined }
);

/** What only the driver knows. */
export type DriverNote =
  | StreamNote
  /** The driver is about to write to files, the catalog or a database, outside of any stream's batch. */
  | { readonly kind: "writeBegun" }
  /** Of so many of the app's `stops`. */
  | { readonly kind: "stopsHeard"; readonly count: number }
  | {
      readonly kind: "jobStarted";
      readonly jobId: number;
      readonly name: string;
      readonly stageId: number;
      readonly queryId?: number | undefined;
    }
  | { readonly kind: "jobEnded"; readonly jobId: number; readonly state: Ending; readonly error?: string | undefined }
  /** The job needs so many of the stage's tasks. They run once the parents that are not ready have. */
  | {
      readonly kind: "stagePlanned";
      readonly jobId: number;
      readonly stageId: number;
      readonly name: string;
      readonly output: StageStatus["output"];
      readonly tasks: number;
      readonly parentIds: readonly number[];
      readonly readyIds: readonly number[];
      readonly inputs: readonly StageInput[];
    }
  /** With nothing `cached`, it is gone. */
  | ({ readonly kind: "cacheChanged" } & CacheState)
  | { readonly kind: "queryStarted"; readonly queryId: number; readonly description: string }
  | { readonly kind: "queryPlanned"; readonly queryId: number; readonly stage: PlanStage }
  | {
      readonly kind: "queryMeasured";
      readonly queryId: number;
      readonly stage: Pick<PlanStage, "number" | "advice" | "rows" | "bytes" | "durationMs">;
    }
  | {
      readonly kind: "queryEnded";
      readonly queryId: number;
      readonly state: Ending;
      readonly error?: string | undefined;
    };

export interface CacheState {
  readonly stageId: number;
  readonly name: string;
  readonly partitions: number;
  readonly cached: number;
  readonly bytes: number;
}

export interface GrantNote {
  readonly kind: "grantEnded";
  readonly stageKey: string;
  readonly workerId: string;
  readonly host: string;
  readonly grantedAt: number;
  readonly peakResidentBytes: number;
  readonly from: number;
  readonly attempt: number;
  readonly speculative: boolean;
  /** The tasks whose results count, from `from` on. */
  readonly won: readonly TaskFigures[];
  /** The one after those. */
  readonly lost?:
    | { readonly state: "failed" | "killed"; readonly error: string; readonly figures: TaskFigures | undefined }
    | undefined;
}

export type SchedulerNote =
  /** The status is that of the app's latest attempt, so it begins anew. */
  | { readonly kind: "driverStarted"; readonly workerId: string; readonly host: string }
  | { readonly kind: "driverEnded"; readonly peakResidentBytes: number }
  | {
      readonly kind: "stageOpened";
      readonly key: string;
      readonly stageId: number;
      readonly name: string;
      readonly tasks: number;
    }
  | {
      readonly kind: "stageClosed";
      readonly key: string;
      readonly stageId: number;
      readonly state: Ending;
      readonly error?: string | undefined;
    }
  | GrantNote;

export type Note = DriverNote | SchedulerNote;

/** The notes of one step of the scheduler about one app. */
export interface JournalEntry {
  readonly time: number;
  readonly notes: readonly Note[];
}
