/** A worker: it offers cores and memory, takes orders from its BullMQ queue, and supervises the processes that obey them. */

import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { within } from "../../shared/async.ts";
import { errorInfo, messageOf } from "../../shared/errors.ts";
import { offerMetrics } from "../../shared/metrics.ts";
import { randomId } from "../../shared/protocol/ids.ts";
import type { DriverEnded, Order, Report, TasksEnded } from "../../shared/protocol/messages.ts";
import type { Resources } from "../../shared/protocol/queue.ts";
import { appendLog } from "../../shared/redis/app-log.ts";
import { connectRedis } from "../../shared/redis/connection.ts";
import { post } from "../../shared/redis/inbox.ts";
import { consumeOrders } from "../../shared/redis/orders.ts";
import { joinPlatform, type RoleSettings } from "../../shared/redis/platform.ts";
import { Child } from "./child.ts";
import { admissionOf } from "./clearance.ts";
import { Compiler } from "./compiler.ts";
import { WorkerFigures } from "./figures.ts";
import { Grants } from "./grants.ts";
import { Guard } from "./guard.ts";
import { Heartbeats } from "./heartbeats.ts";
import { hostDriver } from "./host-driver.ts";
import { defaultCacheBytes, keepCacheWithin } from "./object-cache.ts";
import { Pool } from "./pool.ts";
import { runTasks } from "./run-tasks.ts";
import type { Services } from "./services.ts";
import { Spares } from "./spares.ts";
import { makeTemporaryFolder } from "./temporary-folder.ts";
import { Watchdog } from "./watchdog.ts";
import { Workload } from "./workload.ts";

const MOST_SPARES = 9;
const LAST_REPORT_MS = 2000;

export interface WorkerSettings {
  readonly capacity: Resources;
  /** What its tasks may spill together, if less than the disk has room for. */
  readonly diskBytes?: number | undefined;
  /** The size of its cache of objects. With 0 it has none, and by default the size follows from the disk's. */
  readonly cacheBytes?: number | undefined;
  /** The platform runs one app and stops. */
  readonly isOneOff?: boolean;
  /** What else of the platform's is on this machine, and is no app's to read. */
  readonly closedFolders?: readonly string[];
}

export interface Agent {
  /** Takes no new work, and lets running drivers and tasks go on for at most this long. */
  stop(drainTimeoutMs: number): Promise<void>;
  /** Resolves when it has run no driver and no task for so long, or has stopped. */
  untilIdle(forMs: number): Promise<void>;
}

/** Starts a grant's work, and returns what will be reported when that is over. */
function carryOut(order: Order, services: Services): Promise<DriverEnded | TasksEnded> | undefined {
  const { grants, pool, drivers } = services;
  const failing = (error: unknown) => ({ failure: { kind: "passing", error: errorInfo(error) } }) as const;
  switch (order.kind) {
    case "startDriver":
      return hostDriver(order, services, grants.begin(order.grantId)).catch((error: unknown) => ({
        kind: "driverEnded",
        grantId: order.grantId,
        outcome: failing(error),
        peakResidentBytes: 0,
      }));
    case "runTasks":
      return runTasks(order, services, grants.begin(order.grantId)).catch((error: unknown) => ({
        kind: "tasksEnded",
        grantId: order.grantId,
        results: [],
        ...failing(error),
        durationMs: 0,
        peakResidentBytes: 0,
      }));
    case "taskResults":
    case "stageClosed":
      drivers.get(grants.driverOf(order.stageKey) ?? "")?.send(order);
      return undefined;
    case "stopStreams":
      drivers.get(order.grantId)?.send(order);
      return undefined;
    case "cancel":
      grants.cancel(order.grantId);
      return undefined;
    case "release":
      pool.release(order.runId);
      return undefined;
    case "probe":
      return undefined;
  }
}

export async function startWorker(
  role: RoleSettings,
  { capacity, diskBytes, cacheBytes: givenCacheBytes, isOneOff, closedFolders = [] }: WorkerSettings,
): Promise<Agent> {
  const { redisUrl, storageRoot, workerTimeoutMs, secretsKey, log } = role;
  const id = `${hostname().replace(/\W.*/, "").slice(0, 30)}_${randomId(6)}`;
  const redis = connectRedis(redisUrl, log);
  const layout = await joinPlatform(redis, storageRoot).catch((error: unknown) => {
    redis.disconnect();
    throw error;
  });
  const report = (message: Report): Promise<void> =>
    post(redis, message).catch((error) => log.warn({ cause: messageOf(error) }, "a report could not be sent"));

  const stem = join(tmpdir(), "kindling-worker-");
  const folder = makeTemporaryFolder(stem);
  const closed = [`${stem}*`, ...closedFolders];
  const cacheBytes = givenCacheBytes ?? (await defaultCacheBytes(folder, diskBytes));
  const cacheFolder = cacheBytes > 0 ? join(folder, "objects") : undefined;
  const guard = new Guard([folder]);
  const watchdog = new Watchdog(workerTimeoutMs);
  const spareSettings = { count: Math.min(capacity.cores + (isOneOff ? 1 : 2), MOST_SPARES), refills: !isOneOff };
  const spares = new Spares((memoryBytes) => new Child(memoryBytes, storageRoot, guard), spareSettings);
  const pool = new Pool({
    workerId: id,
    capacityBytes: capacity.memoryBytes,
    folder,
    spares,
    watchdog,
    logSink: (appId) => (lines, skipped) => appendLog(redis, appId, lines, skipped),
    admissionOf: (appId, localFolder) =>
      admissionOf({ redis, layout, secretsKey, closed, cacheFolder }, appId, localFolder),
  });
  const grants = new Grants(report);
  const services: Services = {
    redis,
    layout,
    log: log.child({ workerId: id }),
    pool,
    watchdog,
    compiler: new Compiler(),
    grants,
    diskBytesPerCore: diskBytes && Math.floor(diskBytes / capacity.cores),
    drivers: new Map(),
    post: report,
  };

  let draining = false;
  const heartbeats = new Heartbeats({
    redis,
    workerTimeoutMs,
    compose: () => ({
      kind: "heartbeat",
      worker: { id, host: hostname(), pid: process.pid, capacity, draining },
      ...grants.beliefs,
    }),
    setOutOfTouch: (isOutOfTouch) => watchdog.setFrozen(isOutOfTouch),
  });
  const figures = new WorkerFigures(id, capacity);
  const stopped = new AbortController();
  offerMetrics(() => figures.metrics(draining), stopped.signal);
  if (cacheFolder) void keepCacheWithin(cacheFolder, cacheBytes, stopped.signal);
  const workload = new Workload();
  let isTaking = true;
  const consumer = consumeOrders(redis, id, (order) => {
    const work = isTaking && grants.admits(order) && carryOut(order, services);
    if (work) workload.add(figures.track(order, work).then((ending) => grants.end(ending)));
  });
  await heartbeats.beat();
  log.info({ workerId: id, ...capacity, diskBytes, cacheBytes }, "this worker takes work");

  return {
    untilIdle: (forMs) => workload.untilIdle(forMs, stopped.signal),
    async stop(drainTimeoutMs): Promise<void> {
      draining = true;
      void heartbeats.beat();
      await within(drainTimeoutMs, workload.untilIdle());
      isTaking = false;
      heartbeats.stop();
      grants.cancelAll();
      await workload.untilIdle();
      await Promise.all([pool.close(), services.compiler.close(), within(LAST_REPORT_MS, consumer.close(true))]);
      await Promise.all([within(LAST_REPORT_MS, report({ kind: "workerStopped", workerId: id })), guard.close()]);
      stopped.abort();
      redis.disconnect();
    },
  };
}
