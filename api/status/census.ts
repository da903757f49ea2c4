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

/** The whole platform as it is now. */
export interface Census {
  /** The live ones. */
  readonly apps: readonly AppRecord[];
  /** Parents before their children. */
  readonly queues: readonly Queue[];
  readonly workers: readonly Worker[];
  readonly grants: readonly Grant[];
  /** By queue. */
  readonly demand: ReadonlyMap<string, Demand>;
  /** What the workers should offer in all. */
  readonly wanted: Resources;
}

export async function takeCensus(redis: Redis): Promise<Census> {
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
