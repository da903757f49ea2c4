/** What Redis and storage hold of a workflow. Times are milliseconds since 1970. */
import type { ErrorInfo } from "../../shared/errors.ts";
import type { Rights } from "../../shared/protocol/access.ts";
import type { Backfill, RunState, RunSummary, StepState } from "../../shared/protocol/workflow.ts";
import type { Params } from "../../shared/protocol/workflow-definition.ts";
import type { WorkflowId } from "../../shared/storage/layout.ts";
import type { Slot } from "./timetable/timetable.ts";

export interface Head extends WorkflowId {
  /** Whose it is, and the rights that its steps have. Without one, it was applied while the API was open. */
  owner?: Rights | undefined;
  /** The digest of the definition, which is in storage. */
  version: string;
  /** These two spare a listing the definition. */
  description?: string | undefined;
  schedule?: string | undefined;
  appliedAt: number;
  paused: boolean;
  /** When the schedule was last changed, and the logical date of its latest tick. */
  since: number;
  lastTick?: number | undefined;
  nextRunAt?: number | undefined;
  /** The latest logical date of a run in storage. */
  archivedUntil?: number | undefined;
  backfills: BackfillRecord[];
}

export interface StepRecord {
  state: StepState;
  tries: number;
  /** How many of those were made before it was last cleared. */
  earlierTries: number;
  apps: string[];
  startedAt?: number | undefined;
  endedAt?: number | undefined;
  /** When to retry, to look again, or to offer the app to its queue again. */
  nextAt?: number | undefined;
  waitingFor?: string | undefined;
  error?: ErrorInfo | undefined;
}

/** A workflow has one run for each logical date. Once ended, it changes only by becoming its next generation. */
export interface RunRecord extends Slot {
  readonly id: string;
  readonly kind: RunSummary["kind"];
  readonly createdAt: number;
  generation: number;
  version: string;
  params: Params;
  state: RunState;
  /** The backfill that it counts against, until it ends. */
  backfill?: string | undefined;
  startedAt?: number | undefined;
  endedAt?: number | undefined;
  deadlineAt?: number | undefined;
  missedDeadline: boolean;
  /** It can do nothing until an earlier run has. */
  isStalled?: boolean | undefined;
  error?: ErrorInfo | undefined;
  steps: Record<string, StepRecord>;
}

export interface BackfillRecord extends Omit<Backfill, "from" | "to" | "createdAt"> {
  readonly from: number;
  readonly to: number;
  readonly createdAt: number;
  readonly version: string;
  readonly params: Params;
  /** The dates before this have been dealt with. */
  cursor: number;
}

export const isLive = ({ state }: RunRecord): boolean => state === "queued" || state === "running";
export const isDone = ({ state }: StepRecord): boolean => !["pending", "running", "retrying"].includes(state);
export const hasFailed = ({ state }: StepRecord): boolean => ["failed", "upstreamFailed", "killed"].includes(state);

/** Step names are users' words, and one may be `constructor`. */
export const findStep = ({ steps }: RunRecord, name: string): StepRecord | undefined =>
  Object.hasOwn(steps, name) ? steps[name] : undefined;

/** For a step of the run's own plan. */
export const stepIn = (run: RunRecord, name: string): StepRecord => run.steps[name] as StepRecord;

export const dateText = (date: number): string => new Date(date).toISOString().replace(".000Z", "Z");
