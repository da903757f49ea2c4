/** Whether this machine can run a platform of its own, which it finds out by running one. */

import { KindlingClient } from "../../shared/client/client.ts";
import { codeOf } from "../../shared/errors.ts";
import { findRedis } from "../embedded/find-redis.ts";
import { makeFolder, type Platform, type PlatformSettings, startOwnPlatform } from "../embedded/platform.ts";
import { type Finding, failure, ok, sentenceOf } from "./finding.ts";
import { roleFindings } from "./roles.ts";
import { checkStorage } from "./storage.ts";
import { runTrial } from "./trial.ts";

type Settings = Omit<PlatformSettings, "api">;

async function checkDataFolder({ dataFolder, storageRoot }: Settings, timeoutMs: number): Promise<Finding> {
  try {
    makeFolder(dataFolder);
  } catch (cause) {
    return failure("storage", sentenceOf(cause));
  }
  return checkStorage(storageRoot, timeoutMs);
}

export async function* checkEmbedded(
  settings: Settings,
  user: string | undefined,
  timeoutMs: number,
): AsyncGenerator<Finding> {
  const parts = [
    await findRedis().then(
      ({ path }) => ok("redis", `It will start ${path}.`),
      (cause: unknown) => failure("redis", sentenceOf(cause)),
    ),
    await checkDataFolder(settings, timeoutMs),
  ];
  yield* parts;
  if (parts.some(({ status }) => status === "error")) return;

  let platform: Platform;
  try {
    platform = await startOwnPlatform(settings);
  } catch (cause) {
    return yield codeOf(cause) === "REDIS_UNAVAILABLE"
      ? failure("redis", `${sentenceOf(cause)} Put a redis-server that works on the PATH.`)
      : failure("api", `The platform did not start. ${sentenceOf(cause)} KINDLING_LOG_LEVEL=debug shows more.`);
  }
  try {
    const client = new KindlingClient({ url: platform.url });
    // Once an app has been tried, the scheduler leads and the worker has joined.
    const trial = await runTrial(client, { user }, timeoutMs);
    yield* roleFindings(true, await client.workers());
    yield trial;
  } finally {
    await platform.stop(0);
  }
}
