/** An app's status as it is stored: the fold of its journal. */
import type { CacheState, PlanStage, StageInput } from "../../shared/protocol/journal.ts";
import type { Progress, StageStatus, TaskMetrics } from "../../shared/protocol/status.ts";
import type { StreamBatch, StreamFacts, StreamStatus } from "../../shared/protocol/stream.ts";

export interface Tally {
  succeeded: number;
  failed: number;
  killed: number;
}

export interface Lifetime {
  state: Progress;
  readonly startedAt: number;
  endedAt?: number | undefined;
  error?: string | undefined;
}

export interface JobRecord extends Lifetime {
  readonly id: number;
  readonly name: string;
  readonly lastStageId: number;
  readonly queryId: number | undefined;
  readonly ranIds: number[];
  skipped: { readonly id: number; readonly tasks: number }[];
  totalTasks: number;
  readonly tasks: Tally;
}

/** A compressed range of a file of task rows. */
export type Segment = readonly [name: string, start: number, end: number];

export interface StageRecord {
  readonly id: number;
  readonly attempt: number;
  /** Of its request, once the scheduler has that. */
  key?: string;
  readonly jobId: number | undefined;
  readonly name: string;
  readonly output: StageStatus["output"];
  parentIds: readonly number[];
  inputs: readonly StageInput[];
  state: StageStatus["state"];
  startedAt?: number;
  firstTaskAt?: number;
  endedAt?: number;
  error?: string | undefined;
  totalTasks: number;
  readonly tasks: Tally;
  readonly metrics: TaskMetrics;
  slowest?: { readonly index: number; readonly runMs: number; readonly records: number };
  /** Its tasks' rows: the earlier ones in storage, and the later ones here. */
  readonly segments: Segment[];
  rows: number[];
  /** Rows refer to these by their place. */
  readonly taskErrors: string[];
}

export interface QueryRecord extends Lifetime {
  readonly id: number;
  readonly description: string;
  readonly jobIds: number[];
  readonly stages: PlanStage[];
}

export interface StreamRecord extends Lifetime {
  readonly facts: StreamFacts;
  readonly isTransient: boolean;
  readonly totals: StreamStatus["totals"];
  /** The latest, oldest first. */
  readonly batches: StreamBatch[];
  offsets: readonly string[];
}

/** All the app's processes on one worker. */
export interface ExecutorRecord {
  readonly workerId: string;
  readonly host: string;
  readonly firstAt: number;
  lastAt: number;
  busyMs: number;
  peakResidentBytes: number;
  readonly tasks: Tally;
  readonly metrics: TaskMetrics;
}

export interface DriverRecord {
  readonly workerId: string;
  readonly host: string;
  readonly startedAt: number;
  peakResidentBytes?: number;
}

export interface StatusRecord {
  /** How many entries of the journal it holds. */
  folded: number;
  grantsEnded: number;
  tasksEnded: number;
  driver: DriverRecord | undefined;
  /** Rows refer to these by their place. */
  executors: ExecutorRecord[];
  /** These four are oldest first. */
  jobs: JobRecord[];
  stages: StageRecord[];
  queries: QueryRecord[];
  caches: CacheState[];
  /** None until the app has started one. */
  streams?: StreamRecord[] | undefined;
}

export const noTasks = (): Tally => ({ succeeded: 0, failed: 0, killed: 0 });

export const endedIn = ({ succeeded, failed, killed }: Tally): number => succeeded + failed + killed;

export function emptyStatus(folded = 0, grantsEnded = 0): StatusRecord {
  const lists = { executors: [], jobs: [], stages: [], queries: [], caches: [] };
  return { folded, grantsEnded, tasksEnded: 0, driver: undefined, ...lists };
}

export const withId = <T extends { readonly id: number }>(list: readonly T[], id: number | undefined): T | undefined =>
  list.findLast((one) => one.id === id);
