/** The commands that run one role of a cluster. */
import { KindlingError } from "../../shared/errors.ts";
import { createLogger } from "../../shared/log.ts";
import type { Role, RoleSettings } from "../../shared/redis/platform.ts";
import { toLocation } from "../../shared/storage/location.ts";
import type { ListenOptions, MetricsOptions, WorkerOptions } from "./options.ts";
import {
  apiSettingsOf,
  capacityOf,
  drainTimeoutOf,
  metricsSettingsOf,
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

/** A role waits for Redis for as long as it takes, so a signal may come before it has started. */
async function runUntilSignalled<Started>(
  starting: Promise<Started>,
  stop: (role: Started, signal: NodeJS.Signals) => Promise<void>,
): Promise<void> {
  const signalled = untilSignalled();
  const role = await Promise.race([starting, signalled.then(() => undefined)]);
  if (role !== undefined) await stop(role, await signalled);
}

async function serveMetrics(settings: RoleSettings, options: MetricsOptions): Promise<Role | undefined> {
  const address = metricsSettingsOf(options);
  return address && (await import("../../api/http/metrics-server.ts")).startMetricsServer(settings, address);
}

export async function api(options: ListenOptions): Promise<void> {
  const settings = roleSettings("api");
  const [{ startApi }, { readQueuesIfGiven, watchQueueFile }] = await Promise.all([
    import("../../api/http/server.ts"),
    import("./queue-file.ts"),
  ]);
  const queues = await readQueuesIfGiven(options.queues);
  const starting = startApi(settings, { ...apiSettingsOf(options), queues }).then((server) => {
    watchQueueFile(options.queues, server, queues);
    settings.log.info({ url: server.url }, "this API listens");
    return server;
  });
  await runUntilSignalled(starting, (server) => server.stop());
}

export async function scheduler(options: MetricsOptions): Promise<void> {
  const settings = { ...roleSettings("scheduler"), webhooks: signedWebhookSettings() };
  const [{ startScheduler }, { startWorkflows }] = await Promise.all([
    import("../../api/scheduler/scheduler.ts"),
    import("../../api/workflows/runner.ts"),
  ]);
  const metrics = await serveMetrics(settings, options);
  await runUntilSignalled(Promise.all([startScheduler(settings), startWorkflows(settings)]), async (roles) => {
    await Promise.all(roles.map((role) => role.stop()));
  });
  await metrics?.stop();
}

export async function worker(options: WorkerOptions & MetricsOptions): Promise<void> {
  const [settings, capacity, drainTimeoutMs] = [
    roleSettings("worker"),
    capacityOf(options, 1),
    drainTimeoutOf(options),
  ];
  const { startWorker } = await import("../../workers/agent/agent.ts");
  const metrics = await serveMetrics(settings, options);
  await runUntilSignalled(startWorker(settings, { capacity }), (agent, signal) =>
    agent.stop(signal === "SIGTERM" ? drainTimeoutMs : 0),
  );
  await metrics?.stop();
}
