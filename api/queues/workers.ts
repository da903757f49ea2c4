import type { Redis } from "ioredis";
import type { Worker } from "../../shared/protocol/worker.ts";
import { readRecords } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { WorkerRecord } from "../scheduler/core/records.ts";

/** By id. The scheduler also keeps a client-mode driver's process as a worker, which is left out. */
export async function readWorkers(redis: Redis): Promise<WorkerRecord[]> {
  const records = await readRecords<WorkerRecord>(redis, KEYS.table("workers"));
  return records.filter(({ info }) => !info.clientOf).sort((a, b) => a.info.id.localeCompare(b.info.id));
}

export function workerOf({ info: { id, host, pid, capacity, draining }, used, setAsideUntil }: WorkerRecord): Worker {
  return { id, host, pid, state: draining ? "draining" : setAsideUntil ? "setAside" : "active", capacity, used };
}
