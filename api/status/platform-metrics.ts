/** The platform's metrics. They come from Redis, so every API gives the same, even when no scheduler or worker runs. */
import type { Redis } from "ioredis";
import { type Metric, metric } from "../../shared/metrics.ts";
import type { Queue, Resources } from "../../shared/protocol/queue.ts";
import { ROOT_QUEUE } from "../../shared/protocol/queue-tree.ts";
import { workerSchema } from "../../shared/protocol/worker.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { readEndedCounts } from "../apps/usage.ts";
import { limitsOf } from "../scheduler/core/queues.ts";
import { readClusterSnapshot } from "./cluster-snapshot.ts";
import { noDemand, sumOf } from "./demand.ts";

type Labelled = readonly [Resources, labels: Record<string, string>];

/** A limit that is not set has no sample. */
function coresAndMemory(name: string, help: string, all: readonly Labelled[]): Metric[] {
  const samplesOf = (part: keyof Resources): Metric["samples"] =>
    all.map(([resources, labels]) => [resources[part], labels] as const).filter(([value]) => Number.isFinite(value));
  return [
    metric(`${name}_cores`, `Cores ${help}`, samplesOf("cores")),
    metric(`${name}_memory_bytes`, `Memory ${help}`, samplesOf("memoryBytes")),
  ];
}

export async function platformMetrics(redis: Redis): Promise<Metric[]> {
  const [{ queues, workers, demand, wanted, grants }, ended, leaders, unread] = await Promise.all([
    readClusterSnapshot(redis),
    readEndedCounts(redis),
    redis.exists(KEYS.lease),
    redis.xlen(KEYS.inbox),
  ]);
  const pendingIn = (queue: string): Resources => demand.get(queue) ?? noDemand();
  const ofQueues = (pick: (queue: Queue) => Resources): Labelled[] =>
    queues.map((queue) => [pick(queue), { queue: queue.name }]);
  const apps = queues.flatMap(({ name: queue, pendingApps, runningApps }) => [
    [pendingApps, { queue, state: "queued" }] as const,
    [runningApps, { queue, state: "running" }] as const,
  ]);
  const byState = workerSchema.shape.state.options.map(
    (state) => [workers.filter((worker) => worker.state === state).length, { state }] as const,
  );
  const capacity = sumOf(workers.map((one) => one.capacity));
  const used = sumOf(workers.map((one) => one.used));
  const held = ofQueues((queue) => queue.used);
  const pending = ofQueues(({ name }) => pendingIn(name));
  const limits = ofQueues(({ settings }) => limitsOf(settings).max);
  const endings = Object.entries(ended).map(([state, count]) => [count, { state }] as const);
  return [
    ...coresAndMemory("capacity", "of all workers", [[capacity, {}]]),
    ...coresAndMemory("used", "granted on all workers", [[used, {}]]),
    ...coresAndMemory("pending", "that more workers would put to use", [[pendingIn(ROOT_QUEUE), {}]]),
    ...coresAndMemory("wanted", "that the workers should offer in all", [[wanted, {}]]),
    ...coresAndMemory("queue_used", "granted to a queue and those below it", held),
    ...coresAndMemory("queue_pending", "that more workers would give a queue and those below it", pending),
    ...coresAndMemory("queue_max", "that a queue may hold", limits),
    metric("queue_apps", "Live apps in a queue and those below it", apps),
    metric("apps_ended_total", "Apps that have ended", endings),
    metric(
      "streams",
      "Streams that run",
      grants.flatMap((grant) => (grant.kind === "driver" && grant.streams) || []).length,
    ),
    metric("workers", "Workers", byState),
    metric("has_leader", "1 if a scheduler leads", leaders),
    metric("inbox_messages", "Messages that no scheduler has handled yet", unread),
  ];
}
