/** The part of the scheduler's state that is kept in Redis. Everything else is derived from these records. */
import type { AppRecord } from "../../../shared/protocol/app-record.ts";
import type { Appetite, Failure, TaskRange, WorkerInfo } from "../../../shared/protocol/messages.ts";
import type { QueueSettings, Resources } from "../../../shared/protocol/queue.ts";

/** Neighbouring tasks with one history. A stage keeps spans, not tasks, so its record stays small at any size. */
export interface Span extends TaskRange {
  readonly memoryBytes: number;
  /** Tries so far, however they ended. */
  readonly attempt: number;
  /** The tries that count against `spark.task.maxFailures`. */
  readonly failures: number;
  /** The workers on which those happened. */
  readonly avoid: readonly string[];
  readonly prefer: string | undefined;
  /** Set on a speculative copy: the grant that it races. */
  readonly twinOf: string | undefined;
  /** Set while the task waits for other apps to end and leave it more memory: how it ran out. */
  readonly shortage?: Failure | undefined;
}

export interface StageRecord extends Appetite {
  readonly key: string;
  readonly appId: string;
  readonly stageId: number;
  readonly name: string;
  readonly total: number;
  readonly completedBefore: number;

  /** It began while a stream ran. There is no end of those, so only its failure is an event. */
  readonly isQuiet?: boolean | undefined;
  completed: number;
  /** How many tasks succeeded only with more memory. */
  grown: number;
  pending: Span[];
  delayed: { readonly span: Span; readonly readyAt: number }[];
  /** The time of one task in each of the latest grants. */
  recentMs: number[];
}

interface BaseGrant {
  readonly id: string;
  /** That of the order which announced it. */
  readonly sequence: number;
  readonly appId: string;
  readonly workerId: string;
  readonly resources: Resources;
  readonly grantedAt: number;
  /** Its outcome no longer counts, but it holds its resources until the worker says that it has stopped. */
  cancelled: boolean;
}

interface RunningStream {
  readonly id: string;
  readonly name: string | undefined;
  readonly isTransient: boolean;
  /** When a batch of its was last an event. */
  publishedAt?: number;
}

export interface DriverGrant extends BaseGrant {
  readonly kind: "driver";
  started: boolean;
  /** Those that run. */
  streams?: readonly RunningStream[] | undefined;
  /** How many of the app's `stops` the driver knows of. */
  stopsHeard?: number | undefined;
}

export interface TaskGrant extends BaseGrant {
  readonly kind: "tasks";
  readonly stageKey: string;
  span: Span;
  /** The other grant that runs the same span. */
  twin: string | undefined;
  /** It has a speculative copy, has had one, or is one. There is never a second. */
  speculated: boolean;
}

export type Grant = DriverGrant | TaskGrant;

export interface WorkerRecord {
  info: WorkerInfo;
  readonly used: Resources;
  setAsideUntil: number | undefined;
}

export interface Snapshot {
  readonly sequence: number;
  readonly queues: Readonly<Record<string, QueueSettings>>;
  readonly apps: readonly AppRecord[];
  readonly stages: readonly StageRecord[];
  readonly payloads: Readonly<Record<string, string>>;
  readonly grants: readonly Grant[];
  readonly workers: readonly WorkerRecord[];
}
