/** Looks at a cluster's Redis and storage directly, as a role would. It writes nothing to Redis. */
import { once } from "node:events";
import type { Redis } from "ioredis";
import { readWorkers, workerOf } from "../../api/queues/workers.ts";
import { KindlingError } from "../../shared/errors.ts";
import { createLogger } from "../../shared/log.ts";
import { connectRedis, FAIL_FAST } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { assertAgrees } from "../../shared/redis/platform.ts";
import { checkRedis } from "../../shared/redis/settings-check.ts";
import { answer, type Finding, failure, ok, sentenceOf, warning } from "./finding.ts";
import { findsLeader, roleFindings } from "./roles.ts";
import { checkStorage } from "./storage.ts";

interface Seen {
  readonly redis: readonly Finding[];
  readonly roles: readonly Finding[];
  /** The storage of the first role that joined. */
  readonly agreedRoot?: string | undefined;
}

/** Without its user, password and options. */
function addressOf(url: string): string {
  if (url.startsWith("/")) return url.replace(/\?.*/s, "");
  const parsed = URL.parse(url);
  return parsed && !`${parsed.pathname}${parsed.search}${parsed.hash}`.includes("@")
    ? `${parsed.protocol}//${parsed.host}`
    : "KINDLING_REDIS_URL";
}

async function look(redis: Redis, address: string, storageRoot: string | undefined, timeoutMs: number): Promise<Seen> {
  await once(redis, "ready");
  const [faults, [format, agreedRoot], hasLeader] = await Promise.all([
    checkRedis(redis),
    redis.hmget(KEYS.platform, "format", "storage"),
    findsLeader(async () => (await redis.exists(KEYS.lease)) > 0, timeoutMs),
  ]);
  if (agreedRoot) assertAgrees(format, agreedRoot, storageRoot ?? agreedRoot);
  const findings = faults.map(({ severity, message }) => (severity === "error" ? failure : warning)("redis", message));
  return {
    redis: findings.length > 0 ? findings : [ok("redis", `${address} answers, evicts nothing and keeps its data.`)],
    roles: roleFindings(hasLeader, (await readWorkers(redis)).map(workerOf)),
    agreedRoot: agreedRoot ?? undefined,
  };
}

async function lookAtRedis(url: string, storageRoot: string | undefined, timeoutMs: number): Promise<Seen> {
  let redis: Redis | undefined;
  try {
    redis = connectRedis(url, createLogger("silent"), FAIL_FAST);
    return await answer(timeoutMs, look(redis, addressOf(url), storageRoot, timeoutMs));
  } catch (cause) {
    const remedy = /NOAUTH|WRONGPASS|NOPERM/.test(sentenceOf(cause))
      ? "Give KINDLING_REDIS_URL a login that may use it, as redis://USER:PASSWORD@HOST:PORT."
      : "Check KINDLING_REDIS_URL, and that Redis runs and this machine can reach it.";
    const message =
      cause instanceof KindlingError
        ? cause.message
        : `${addressOf(url)} cannot be used. ${sentenceOf(cause)} ${remedy}`;
    return { redis: [failure("redis", message)], roles: [] };
  } finally {
    redis?.disconnect();
  }
}

export async function* checkCluster(
  redisUrl: string,
  storageRoot: string | undefined,
  timeoutMs: number,
): AsyncGenerator<Finding> {
  const { redis, roles, agreedRoot } = await lookAtRedis(redisUrl, storageRoot, timeoutMs);
  yield* redis;
  const root = storageRoot ?? agreedRoot;
  yield root
    ? await checkStorage(root, timeoutMs)
    : failure("storage", "Set KINDLING_STORAGE_URL, the same for every role: for example s3://bucket/kindling.");
  if (agreedRoot && root !== agreedRoot)
    yield warning("storage", `The first role had its storage at ${agreedRoot}. Make sure that ${root} is that folder.`);
  yield* roles;
}
