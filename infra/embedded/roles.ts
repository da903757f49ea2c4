import { startApi } from "../../api/http/server.ts";
import { startScheduler } from "../../api/scheduler/scheduler.ts";
import { startWorkflows } from "../../api/workflows/runner.ts";
import { createLogger } from "../../shared/log.ts";
import { connectRedis } from "../../shared/redis/connection.ts";
import { post } from "../../shared/redis/inbox.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { appOfClient } from "../../shared/redis/orders.ts";
import { joinPlatform, type RoleSettings } from "../../shared/redis/platform.ts";
import { assertRedisIsFit } from "../../shared/redis/settings-check.ts";
import { startWorker } from "../../workers/agent/agent.ts";
import type { Platform, PlatformSettings } from "./platform.ts";

interface Settings extends PlatformSettings {
  readonly redisUrl: string;
  /** For a Redis that has none yet. */
  readonly platformId: string;
  readonly ownsRedis: boolean;
}

/** Whatever this Redis remembers of a scheduler and of workers ended with the last process: nothing need wait for a timeout. */
async function forgetLastProcess({ redisUrl, storageRoot, log }: RoleSettings, platformId: string): Promise<void> {
  const redis = connectRedis(redisUrl, log);
  try {
    await joinPlatform(redis, storageRoot, platformId);
    const [workerIds] = await Promise.all([redis.hkeys(KEYS.table("workers")), redis.del(KEYS.lease)]);
    for (const workerId of workerIds)
      if (!appOfClient(workerId)) await post(redis, { kind: "workerStopped", workerId });
  } finally {
    redis.disconnect();
  }
}

export async function startRoles(settings: Settings): Promise<Omit<Platform, "failure">> {
  const role: RoleSettings = { ...settings, log: createLogger("warn") };
  if (settings.ownsRedis) await forgetLastProcess(role, settings.platformId);
  else await assertRedisIsFit(role.redisUrl, role.log);
  const api = await startApi(role, settings.api);
  const [scheduler, workflows, ...workers] = await Promise.all([
    startScheduler(role),
    settings.worker.isOneOff ? undefined : startWorkflows(role),
    ...Array.from({ length: settings.workers }, () => startWorker(role, settings.worker)),
  ]);
  return {
    url: api.url,
    api,
    async stop(drainTimeoutMs): Promise<void> {
      await workflows?.stop();
      await Promise.all(workers.map((worker) => worker.stop(drainTimeoutMs)));
      await Promise.all([scheduler.stop(), api.stop()]);
    },
  };
}
