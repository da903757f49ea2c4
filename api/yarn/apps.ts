/** Apps as YARN's ResourceManager shows them. A container is a grant: a driver, or tasks that run one after another. */
import type { AppState } from "../../shared/protocol/app.ts";
import { type AppRecord, hasEnded, usageAt } from "../../shared/protocol/app-record.ts";
import { ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import { GIB, MIB } from "../../shared/units.ts";
import { consoleUrlOf } from "../apps/console-url.ts";
import { isInQueue } from "../apps/records.ts";

export const STATES = {
  queued: ["ACCEPTED", "UNDEFINED"],
  running: ["RUNNING", "UNDEFINED"],
  succeeded: ["FINISHED", "SUCCEEDED"],
  failed: ["FAILED", "FAILED"],
  killed: ["KILLED", "KILLED"],
} as const satisfies Record<AppState, readonly [state: string, finalStatus: string]>;

const APPLICATION_TYPE = "SPARK";

export interface AppFilter {
  readonly state: readonly string[];
  readonly states: readonly string[];
  readonly finalStatus: readonly string[];
  readonly user?: string | undefined;
  readonly queue?: string | undefined;
  readonly name?: string | undefined;
  readonly applicationTypes?: string | undefined;
  readonly applicationTags?: string | undefined;
  readonly startedTimeBegin?: number | undefined;
  readonly startedTimeEnd?: number | undefined;
  readonly finishedTimeBegin?: number | undefined;
  readonly finishedTimeEnd?: number | undefined;
}

export const megabytesOf = (bytes: number): number => Math.round(bytes / MIB);

export const fullNameOf = (queue: string): string => (queue === ROOT_QUEUE ? queue : `${ROOT_QUEUE}.${queue}`);

const isBetween = (time: number, begin = 0, end = Infinity): boolean => time >= begin && time <= end;

/** No app has tags. */
export function passes(app: AppRecord, filter: AppFilter): boolean {
  const [state, finalStatus] = STATES[app.state];
  return (
    filter.state.includes(state) &&
    filter.states.includes(state) &&
    filter.finalStatus.includes(finalStatus) &&
    app.user === (filter.user ?? app.user) &&
    app.name === (filter.name ?? app.name) &&
    isInQueue(app, filter.queue) &&
    isBetween(app.submittedAt, filter.startedTimeBegin, filter.startedTimeEnd) &&
    isBetween(app.endedAt ?? 0, filter.finishedTimeBegin, filter.finishedTimeEnd) &&
    !filter.applicationTags &&
    (filter.applicationTypes || APPLICATION_TYPE).toUpperCase().split(",").includes(APPLICATION_TYPE)
  );
}

/** As in YARN, an app that has ended holds -1 of everything. A program's share of work done is not known before its end. */
export function yarnAppOf(app: AppRecord, containers: number, origin: string): object {
  const now = Date.now();
  const isOver = hasEnded(app.state);
  const [state, finalStatus] = STATES[app.state];
  const usage = usageAt(app, now);
  return {
    id: app.id,
    user: app.user,
    name: app.name,
    queue: fullNameOf(app.queue),
    state,
    finalStatus,
    progress: isOver ? 100 : 0,
    trackingUI: isOver ? "History" : "ApplicationMaster",
    trackingUrl: consoleUrlOf(origin, app.id),
    diagnostics: app.error?.message ?? (app.waitingFor ? `Waiting for ${app.waitingFor}` : ""),
    applicationType: APPLICATION_TYPE,
    priority: app.priority,
    startedTime: app.submittedAt,
    launchTime: app.startedAt ?? 0,
    finishedTime: app.endedAt ?? 0,
    elapsedTime: (app.endedAt ?? now) - app.submittedAt,
    allocatedMB: isOver ? -1 : megabytesOf(app.held.memoryBytes),
    allocatedVCores: isOver ? -1 : app.held.cores,
    runningContainers: isOver ? -1 : containers,
    memorySeconds: megabytesOf(usage.gbSeconds * GIB),
    vcoreSeconds: Math.round(usage.coreSeconds),
    unmanagedApplication: app.clientMode,
  };
}
