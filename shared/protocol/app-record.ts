import type { ErrorInfo } from "../errors.ts";
import { GIB } from "../units.ts";
import type { App, AppResources, AppState, Usage } from "./app.ts";
import type { Restart } from "./messages.ts";
import type { Resources } from "./queue.ts";

/** A result as JSON text, or the run whose result object in storage holds it. */
export type StoredResult = { readonly json: string } | { readonly runId: string };

export interface Speculation {
  readonly quantile: number;
  readonly multiplier: number;
  readonly minRuntimeMs: number;
}

/** What the scheduler needs of a job spec. */
export interface AppRequest {
  readonly name: string;
  readonly user: string;
  /** The folders that it may use. Without them, it is an admin's and may use any. */
  readonly prefixes?: readonly string[] | undefined;
  /** By name. */
  readonly secrets?: readonly string[] | undefined;
  /** Its spec has settings that direct S3, so every worker must read them there. */
  readonly hasS3Conf?: boolean | undefined;
  readonly queue: string;
  readonly priority: number;
  readonly resources: AppResources;
  /** The app has not said how much memory its tasks get. */
  readonly mayBorrowMemory?: boolean | undefined;
  readonly clientMode: boolean;
  readonly isSession?: boolean | undefined;
  readonly workflow?: App["workflow"];
  readonly maxAttempts?: number | undefined;
  readonly maxTaskFailures?: number | undefined;
  readonly speculation?: Speculation | undefined;
  readonly timeoutMs?: number | undefined;
  readonly queueTimeoutMs?: number | undefined;
}

/** An app as Redis and the history hold it. The API creates it; from then on only the scheduler changes it. */
export interface AppRecord extends AppRequest {
  readonly id: string;
  readonly submittedAt: number;
  state: AppState;
  startedAt?: number | undefined;
  endedAt?: number | undefined;
  waitingFor?: string | undefined;
  result?: StoredResult | undefined;
  error?: ErrorInfo | undefined;
  attempt: number;
  /** Drivers that a worker could not even start, which are no attempts, and the workers where that happened. */
  falseStarts: number;
  avoid: string[];
  /** Once it has started a stream: the last attempt that does not count against its starts, as it committed a batch. */
  soundAttempt?: number | undefined;
  /** Of an app that streams: its drivers that have ended in a row, with no long life between them. */
  crashes?: number | undefined;
  /** While it waits out the pause that those have earned it. */
  pausedUntil?: number | undefined;
  /** Once a driver has ended without a result. */
  restart?: Restart | undefined;
  /** A driver that was lost with its worker may still be alive, and must be kept from committing. */
  hasLostDriver?: boolean | undefined;
  hasBegunWrite?: boolean | undefined;
  /** The streams that were stopped from outside. It only grows. */
  stops?: readonly string[] | undefined;
  /** Grows when a task is retried with more memory, until the app has no stage left. */
  largestTaskBytes: number;
  held: Resources;
  /** Usage up to `heldSince`. */
  usage: Usage;
  heldSince: number;
}

export const hasEnded = (state: AppState): boolean => state !== "queued" && state !== "running";

export function newAppRecord(id: string, request: AppRequest, now: number): AppRecord {
  return {
    ...request,
    id,
    submittedAt: now,
    state: "queued",
    waitingFor: "a scheduler to take it up",
    attempt: 0,
    falseStarts: 0,
    avoid: [],
    largestTaskBytes: request.resources.taskMemoryBytes,
    held: { cores: 0, memoryBytes: 0 },
    usage: { coreSeconds: 0, gbSeconds: 0, peakCores: 0, peakMemoryBytes: 0, peakResidentBytes: 0 },
    heldSince: now,
  };
}

export function usageAt({ usage, held, heldSince }: AppRecord, now: number): Usage {
  const seconds = Math.max(0, now - heldSince) / 1000;
  return {
    ...usage,
    coreSeconds: usage.coreSeconds + held.cores * seconds,
    gbSeconds: usage.gbSeconds + (held.memoryBytes / GIB) * seconds,
  };
}
