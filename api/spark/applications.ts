import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import type { StoredSpec } from "../../shared/protocol/job-spec.ts";
import { MIB } from "../../shared/units.ts";
import { VERSION } from "../../shared/version.ts";
import type { StatusRecord } from "../status/records.ts";
import { dateOf } from "./forms.ts";

export interface ApplicationFilter {
  readonly status: readonly ("COMPLETED" | "RUNNING")[];
  readonly minDate?: number | undefined;
  readonly maxDate?: number | undefined;
  readonly minEndDate?: number | undefined;
  readonly maxEndDate?: number | undefined;
}

const startOf = ({ startedAt, submittedAt }: AppRecord): number => startedAt ?? submittedAt;

/** An app that runs may yet end after any time, but has not ended before one that is past. */
export function passes(app: AppRecord, filter: ApplicationFilter, now: number): boolean {
  const { status, minDate = 0, maxDate = Infinity, minEndDate = 0, maxEndDate = Infinity } = filter;
  const { endedAt } = app;
  return (
    status.includes(hasEnded(app.state) ? "COMPLETED" : "RUNNING") &&
    startOf(app) >= minDate &&
    startOf(app) <= maxDate &&
    (endedAt === undefined ? maxEndDate > now : endedAt >= minEndDate && endedAt <= maxEndDate)
  );
}

export function applicationOf(app: AppRecord, now: number): object {
  const start = startOf(app);
  const end = app.endedAt ?? -1;
  const updated = app.endedAt ?? app.heldSince;
  const attempt = {
    startTime: dateOf(start),
    endTime: dateOf(end),
    lastUpdated: dateOf(updated),
    startTimeEpoch: start,
    endTimeEpoch: end,
    lastUpdatedEpoch: updated,
    duration: Math.max(0, (app.endedAt ?? now) - start),
    sparkUser: app.user,
    completed: hasEnded(app.state),
    appSparkVersion: VERSION,
  };
  return { id: app.id, name: app.name, attempts: [attempt] };
}

/** The spec must have been redacted. */
export function environmentOf({ id, name, queue, resources, clientMode }: AppRecord, { conf }: StoredSpec): object {
  const settings = {
    ...conf,
    "spark.app.id": id,
    "spark.app.name": name,
    "spark.driver.memory": `${Math.ceil(resources.driverMemoryBytes / MIB)}m`,
    "spark.submit.deployMode": clientMode ? "client" : "cluster",
    "spark.task.cpus": resources.taskCores,
    "spark.yarn.queue": queue,
  };
  const pairs = Object.entries(settings).map(([key, value]) => [key, String(value)] as const);
  const profile = {
    id: 0,
    executorResources: {
      cores: { resourceName: "cores", amount: resources.taskCores },
      memory: { resourceName: "memory", amount: Math.ceil(resources.taskMemoryBytes / MIB) },
    },
    taskResources: { cpus: { resourceName: "cpus", amount: resources.taskCores } },
  };
  return { sparkProperties: pairs.sort(([a], [b]) => (a < b ? -1 : 1)), resourceProfiles: [profile] };
}

/** Whatever level was asked for, a cached partition is an object in storage. */
export function storedRddsOf({ caches }: StatusRecord): { readonly id: number }[] {
  return caches.map(({ stageId, name, partitions, cached, bytes }) => ({
    id: stageId,
    name,
    numPartitions: partitions,
    numCachedPartitions: cached,
    storageLevel: "Disk Serialized 1x Replicated",
    memoryUsed: 0,
    diskUsed: bytes,
  }));
}
