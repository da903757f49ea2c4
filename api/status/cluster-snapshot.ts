import type { Redis } from "ioredis";
import type { AppRecord } from "../../shared/protocol/app-record.ts";
import type { Queue, Resources } from "../../shared/protocol/queue.ts";
import type { Worker } from "../../shared/protocol/worker.ts";
import { readRecords } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { listQueues } from "../queues/queues.ts";
import { readWorkers, workerOf } from "../queues/workers.ts";
import { limitsOf } from "../scheduler/core/queues.ts";
import type { Grant, StageRecord } from "../scheduler/core/records.ts";
import { type Demand, demandOf } from "./demand.ts";
import { wantedOf } from "./wanted.ts";

/** The platform's apps, queues and workers, as Redis holds them at the time of reading. */
export interface ClusterSnapshot {
  /** The apps that have not ended. */
  readonly apps: readonly AppRecord[];
  /** Every queue comes before its children. */
  readonly queues: readonly Queue[];
  readonly workers: readonly Worker[];
  readonly grants: readonly Grant[];
  /** The pending demand of each queue, by its name. */
  readonly demand: ReadonlyMap<string, Demand>;
  /** The total capacity that the workers should offer, for an autoscaler to aim at. */
  readonly wanted: Resources;
}

export async function readClusterSnapshot(redis: Redis): Promise<ClusterSnapshot> {
  const [apps, stages, grants, queues, workers] = await Promise.all([
    readRecords<AppRecord>(redis, KEYS.table("apps")),
    readRecords<StageRecord>(redis, KEYS.table("stages")),
    readRecords<Grant>(redis, KEYS.table("grants")),
    listQueues(redis),
    readWorkers(redis),
  ]);
  const limits = new Map(queues.map(({ name, settings }) => [name, limitsOf(settings)]));
  const claims = { apps, stages, limitsOf: (queue: string) => limits.get(queue) ?? limitsOf() };
  return { apps, queues, grants, demand: demandOf(claims), wanted: wantedOf(claims), workers: workers.map(workerOf) };
}
