import type { AppEvent } from "../../../shared/protocol/app.ts";
import type { AppRecord } from "../../../shared/protocol/app-record.ts";
import type { Note } from "../../../shared/protocol/journal.ts";
import type { InboxMessage, Order } from "../../../shared/protocol/messages.ts";
import type { QueueSettings, Resources } from "../../../shared/protocol/queue.ts";
import type { Heap } from "./heap.ts";
import type { DriverGrant, Grant, StageRecord, TaskGrant, WorkerRecord } from "./records.ts";

export type Event = InboxMessage | { readonly kind: "tick" };

export interface Tables {
  apps: AppRecord;
  stages: StageRecord;
  payloads: string;
  grants: Grant;
  workers: WorkerRecord;
}

export type Command =
  /** Without a value, delete. */
  | { readonly kind: "save"; readonly table: keyof Tables; readonly id: string; readonly value?: Tables[keyof Tables] }
  | { readonly kind: "order"; readonly workerId: string; readonly order: Order }
  | { readonly kind: "publish"; readonly appId: string; readonly event: AppEvent }
  /** For the app's journal. */
  | { readonly kind: "note"; readonly appId: string; readonly note: Note }
  /** The app no longer counts as pending in its queue. */
  | { readonly kind: "dequeued"; readonly record: AppRecord }
  /** The app has ended and holds nothing: clean up, move it to storage, then report `appArchived`. */
  | { readonly kind: "archive"; readonly record: AppRecord }
  | { readonly kind: "forget"; readonly record: AppRecord }
  | { readonly kind: "dropWorker"; readonly workerId: string }
  /** A process outlived its app, and may have left scratch objects. */
  | { readonly kind: "sweep" };

export type Policy = NonNullable<QueueSettings["policy"]>;

export interface QueueLimits {
  readonly weight: number;
  readonly min: Resources;
  /** This and the other limits are `Infinity` where none is set. */
  readonly max: Resources;
  readonly maxRunningApps: number;
  readonly maxRunningAppsPerUser: number;
  readonly preemptAfterMs: number;
  readonly queueTimeoutMs: number;
  readonly appTimeoutMs: number;
  readonly maxDriverShare: number | undefined;
  readonly policy: Policy | undefined;
}

/** A queue or an app, as the sharing policies see it. */
export interface Claimant {
  /** What its tasks hold. Drivers are left out, or an app with a large one would never be next. */
  readonly tasks: Resources;
  /** The sequence of its last grant. */
  lastServed: number;
}

/** Every total of a queue includes the queues below it. */
export interface Queue extends Claimant {
  readonly name: string;
  readonly parent: Queue | undefined;
  readonly children: Queue[];
  limits: QueueLimits;
  /** Its own, or else its parent's. */
  policy: Policy;
  driverBytes: number;
  /** The apps that hold a driver's grant. */
  readonly running: Set<App>;
  readonly runningByUser: Map<string, number>;
  /** Its own apps without a driver, in order of admission. */
  readonly waiting: App[];
  /** Its own apps with tasks to place. */
  readonly ready: Heap<App>;
  readyCount: number;
  belowMinimumSince: number | undefined;
}

export interface App extends Claimant {
  readonly record: AppRecord;
  readonly queue: Queue;
  driver: DriverGrant | undefined;
  readonly taskGrants: Set<TaskGrant>;
  readonly stages: Set<Stage>;
  /** The workers that may have idle executors of this run. */
  readonly visited: Set<Worker>;
  /** Where a task of its last ended, and so an executor is warm. */
  warm: Worker | undefined;
  heapIndex: number;
}

export interface Stage {
  readonly record: StageRecord;
  readonly app: App;
  readonly payload: string;
  /** The grants that are not cancelled. */
  readonly grants: Set<TaskGrant>;
  published: { readonly at: number; readonly completed: number };
}

export interface Worker {
  readonly id: string;
  readonly record: WorkerRecord;
  readonly grants: Set<Grant>;
  driverBytes: number;
  heardAt: number;
  /** It still runs grants that were written off, so its free room is unknown. */
  hasStrays: boolean;
  /** Failures here, in a row, of work that is not to blame. */
  strikes: number;
  /** It is among `State.hosts`. */
  isHost: boolean;
}

export interface State {
  /** How long a worker may be silent before its work is given to others. */
  readonly workerTimeoutMs: number;
  now: number;
  sequence: number;
  readonly root: Queue;
  readonly queues: Map<string, Queue>;
  readonly apps: Map<string, App>;
  readonly stages: Map<string, Stage>;
  readonly grants: Map<string, Grant>;
  readonly workers: Map<string, Worker>;
  /** The workers that take new work, and their total. */
  hosts: Worker[];
  readonly capacity: Resources;
  /** The workers with a free core. */
  readonly free: Set<Worker>;
  /** Apps whose tasks cannot run until workers, queues or drivers change. */
  readonly parked: Set<App>;
  /** Apps that hold no core and wait for room to add up. They are served before any other. */
  starving: App[];
  /** Something has changed that may let a driver start or a parked app run. */
  reconsider: boolean;
  commands: Command[];
  readonly changed: { readonly [Table in "apps" | "stages" | "grants" | "workers"]: Set<string> };
}

/** For ids that the state's own invariants guarantee. */
export function known<T>(table: ReadonlyMap<string, T>, id: string): T {
  const found = table.get(id);
  if (found === undefined) throw new Error(`The scheduler's state refers to "${id}", which it does not hold`);
  return found;
}

export const nothing = (): Resources => ({ cores: 0, memoryBytes: 0 });
