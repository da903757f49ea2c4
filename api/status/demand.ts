/** What waits for workers: the cores and memory that would be granted at once, if there were room. */
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import type { Resources } from "../../shared/protocol/queue.ts";
import { queuePath } from "../../shared/protocol/queue-tree.ts";
import type { StageRecord } from "../scheduler/core/records.ts";
import type { QueueLimits } from "../scheduler/core/state.ts";

export interface Demand extends Resources {
  /** Drivers and tasks. */
  grants: number;
}

export interface Claims {
  readonly apps: readonly AppRecord[];
  readonly stages: readonly StageRecord[];
  limitsOf(queue: string): Pick<QueueLimits, "max" | "maxRunningApps" | "maxRunningAppsPerUser" | "maxDriverShare">;
}

export const noDemand = (): Demand => ({ cores: 0, memoryBytes: 0, grants: 0 });

export const sumOf = (all: readonly Resources[]): Resources => ({
  cores: all.reduce((sum, { cores }) => sum + cores, 0),
  memoryBytes: all.reduce((sum, { memoryBytes }) => sum + memoryBytes, 0),
});

/**
 * By queue, each with the queues below it. Work that a limit holds back is left out, since more workers would not start it.
 * @param onCounted hears of each waiting app that is in it.
 */
export function demandOf(
  { apps, stages, limitsOf }: Claims,
  onCounted?: (app: AppRecord) => void,
): Map<string, Demand> {
  const demand = new Map<string, Demand>();
  const held = new Map<string, Demand>();
  const running = new Map<string, number>();
  const add = (totals: typeof held, app: AppRecord, { cores, memoryBytes }: Resources, grants: number): void => {
    for (const queue of queuePath(app.queue)) {
      const sum = totals.get(queue) ?? noDemand();
      totals.set(queue, {
        cores: sum.cores + cores,
        memoryBytes: sum.memoryBytes + memoryBytes,
        grants: sum.grants + grants,
      });
    }
  };
  const countRunning = ({ queue, user }: AppRecord): void => {
    for (const key of queuePath(queue).flatMap((name) => [name, `${name} ${user}`]))
      running.set(key, (running.get(key) ?? 0) + 1);
  };
  const mayStart = ({ queue, user }: AppRecord): boolean =>
    queuePath(queue).every(
      (name) =>
        (running.get(name) ?? 0) < limitsOf(name).maxRunningApps &&
        (running.get(`${name} ${user}`) ?? 0) < limitsOf(name).maxRunningAppsPerUser,
    );
  /** Returns how many of so many grants the limits allow. */
  const claim = (app: AppRecord, each: Resources, wanted: number, before: Resources): number => {
    const { maxCores = Infinity, maxMemoryBytes = Infinity } = app.resources;
    const bounds = queuePath(app.queue).map((name) => [limitsOf(name).max, held.get(name) ?? noDemand()] as const);
    const fits = [...bounds, [{ cores: maxCores, memoryBytes: maxMemoryBytes }, before] as const].flatMap(
      ([max, used]) => [(max.cores - used.cores) / each.cores, (max.memoryBytes - used.memoryBytes) / each.memoryBytes],
    );
    const grants = Math.max(0, Math.floor(Math.min(wanted, ...fits)));
    const total = { cores: grants * each.cores, memoryBytes: grants * each.memoryBytes };
    for (const totals of [held, demand]) add(totals, app, total, grants);
    return grants;
  };

  for (const app of apps) {
    add(held, app, app.held, 0);
    if (app.state === "running") countRunning(app);
  }
  const byApp = Map.groupBy(stages, ({ appId }) => appId);
  for (const app of apps) {
    const { taskCores: cores, taskMemoryBytes, driverMemoryBytes } = app.resources;
    const spans = (byApp.get(app.id) ?? []).flatMap(({ pending }) => pending);
    const memoryBytes = spans.reduce((most, span) => Math.max(most, span.memoryBytes), taskMemoryBytes);
    const tasks = spans.reduce((sum, { from, to }) => sum + to - from, 0);
    if (tasks > 0) claim(app, { cores, memoryBytes }, tasks, app.held);
    // A driver starts only where a task could follow, so an app that waits asks for both.
    if (app.state !== "queued" || !mayStart(app)) continue;
    if (claim(app, { cores, memoryBytes: driverMemoryBytes + taskMemoryBytes }, 1, app.held) === 0) continue;
    countRunning(app);
    onCounted?.(app);
  }
  return demand;
}
