/** Whether a Redis is fit to hold the platform's state. It asks INFO, which hosted services answer though they hide CONFIG. */
import type { Redis } from "ioredis";
import { KindlingError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import { connectRedis } from "./connection.ts";

export interface RedisFinding {
  /** No role starts on a Redis with an error. */
  readonly severity: "error" | "warning";
  /** Whole sentences, with the remedy. */
  readonly message: string;
}

const error = (message: string): RedisFinding => ({ severity: "error", message });
const warning = (message: string): RedisFinding => ({ severity: "warning", message });

/** `info` is the reply to INFO. */
export function findingsIn(info: string): RedisFinding[] {
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
  const [version, policy, appends] = ["redis_version", "maxmemory_policy", "aof_enabled"].map(field);
  const findings: RedisFinding[] = [];
  if (version !== undefined && version.localeCompare("6.2", "en", { numeric: true }) < 0)
    findings.push(error(`Redis is at version ${version}, and Kindling needs 6.2 or later.`));

  if (policy === undefined) {
    findings.push(
      warning('Redis does not say whether it evicts keys. Make sure that maxmemory-policy is "noeviction".'),
    );
  } else if (policy !== "noeviction") {
    findings.push(
      error(
        `Redis would drop the platform's state when full: its maxmemory-policy is "${policy}". Set it to "noeviction".`,
      ),
    );
  }

  // Hosted services keep their data by other means, which cannot be seen from here.
  if (appends !== "1") {
    const state = appends === undefined ? "does not say whether it keeps an" : "keeps no";
    findings.push(
      warning(
        `Redis ${state} append-only file. Without one, a crash loses live apps, workflows, queues, tokens and secrets. ` +
          'Set appendonly to "yes", unless your provider keeps the data another way.',
      ),
    );
  }
  return findings;
}

/** Empty if all is well. Rejects only if Redis cannot be reached. */
export async function checkRedis(redis: Redis): Promise<RedisFinding[]> {
  const isHidden = (cause: unknown): boolean => /^(NOPERM|ERR unknown command)/.test(messageOf(cause));
  return findingsIn(await redis.info().catch((cause: unknown) => (isHidden(cause) ? "" : Promise.reject(cause))));
}

/** For the start of a role. It waits for Redis, logs the warnings and throws the errors. */
export async function assertRedisIsFit(url: string, log: Logger): Promise<void> {
  const redis = connectRedis(url, log);
  const findings = await checkRedis(redis).finally(() => redis.disconnect());
  for (const { severity, message } of findings) if (severity === "warning") log.warn(message);
  const errors = findings.filter(({ severity }) => severity === "error").map(({ message }) => message);
  if (errors.length > 0) throw new KindlingError("INVALID_SETTING", errors.join(" "));
}
