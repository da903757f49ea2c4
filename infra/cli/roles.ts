/** The commands that run one role of a cluster. */
import type { MetricsServer } from "../../api/http/metrics-server.ts";
import { KindlingError } from "../../shared/errors.ts";
import { createLogger } from "../../shared/log.ts";
import type { RoleSettings } from "../../shared/redis/platform.ts";
import { assertRedisIsFit } from "../../shared/redis/settings-check.ts";
import { toLocation } from "../../shared/storage/location.ts";
import type { ListenOptions, MetricsOptions, WorkerOptions } from "./options.ts";
import {
  apiSettingsOf,
  cacheBytesOf,
  capacityOf,
  diskBytesOf,
  drainTimeoutOf,
  idleTimeoutOf,
  metricsSettingsOf,
  retentionMs,
  secretsKey,
  signedWebhookSettings,
  webhookSettings,
  workerTimeoutMs,
} from "./settings.ts";
import { untilSignalled } from "./signals.ts";

function required(name: string, example: string): string {
  const value = process.env[name];
  if (value) return value;
  throw new KindlingError(
    "INVALID_SETTING",
    `Set ${name}, the same for every role: for example ${example}. On one machine, "kindling serve" needs no settings.`,
  );
}

function roleSettings(role: string): RoleSettings {
  return {
    redisUrl: required("KINDLING_REDIS_URL", "redis://127.0.0.1:6379"),
    storageRoot: toLocation(required("KINDLING_STORAGE_URL", "s3://bucket/kindling")),
    workerTimeoutMs: workerTimeoutMs(),
    webhooks: webhookSettings(),
    secretsKey: secretsKey(),
    log: createLogger("info").child({ role }),
  };
}

interface Started {
  /** Without a signal, it has ended of itself. */
  stop(signal: NodeJS.Signals | undefined): Promise<unknown>;
  readonly ended?: Promise<undefined> | undefined;
}

async function serveMetrics(settings: RoleSettings, options: MetricsOptions): Promise<MetricsServer | undefined> {
  const address = metricsSettingsOf(options);
  return address && (await import("../../api/http/metrics-server.ts")).startMetricsServer(settings, address);
}

/** A role waits for Redis for as long as it takes, so a signal may come before it has started. */
async function runRole(settings: RoleSettings, options: MetricsOptions, start: () => Promise<Started>): Promise<void> {
  const signalled = untilSignalled();
  const metrics = await serveMetrics(settings, options);
  const starting = assertRedisIsFit(settings.redisUrl, settings.log).then(start);
  const role = await Promise.race([starting, signalled.then(() => undefined)]);
  if (role) {
    metrics?.setReady(true);
    const signal = await Promise.race([signalled, role.ended ?? signalled]);
    metrics?.setReady(false);
    await role.stop(signal);
  }
  await metrics?.stop();
}

export async function api(options: ListenOptions): Promise<void> {
  const settings = roleSettings("api");
  const address = apiSettingsOf(options);
  const [{ startApi }, { readQueuesIfGiven, watchQueueFile }] = await Promise.all([
    import("../../api/http/server.ts"),
    import("./queue-file.ts"),
  ]);
  const queues = await readQueuesIfGiven(options.queues);
  await runRole(settings, {}, async () => {
    const server = await startApi(settings, { ...address, queues });
    watchQueueFile(options.queues, server, queues);
    settings.log.info({ url: server.url }, "this API listens");
    return server;
  });
}

export async function scheduler(options: MetricsOptions): Promise<void> {
  const settings = { ...roleSettings("scheduler"), webhooks: signedWebhookSettings(), retentionMs: retentionMs() };
  const [{ startScheduler }, { startWorkflows }] = await Promise.all([
    import("../../api/scheduler/scheduler.ts"),
    import("../../api/workflows/runner.ts"),
  ]);
  await runRole(settings, options, async () => {
    const roles = await Promise.all([startScheduler(settings), startWorkflows(settings)]);
    return { stop: () => Promise.all(roles.map((role) => role.stop())) };
  });
}

export async function worker(options: WorkerOptions & MetricsOptions): Promise<void> {
  const settings = roleSettings("worker");
  const capacity = capacityOf(options, 1);
  const diskBytes = diskBytesOf(options);
  const cacheBytes = cacheBytesOf(options);

  const drainTimeoutMs = drainTimeoutOf(options);
  const idleTimeoutMs = idleTimeoutOf(options);
  const { startWorker } = await import("../../workers/agent/agent.ts");
  await runRole(settings, options, async () => {
    const agent = await startWorker(settings, { capacity, diskBytes, cacheBytes });
    return {
      ended: idleTimeoutMs === undefined ? undefined : agent.untilIdle(idleTimeoutMs).then(() => undefined),
      stop(signal): Promise<void> {
        settings.log.info({ cause: signal ?? "it has been idle" }, "this worker stops");
        return agent.stop(signal === "SIGTERM" ? drainTimeoutMs : 0);
      },
    };
  });
}
