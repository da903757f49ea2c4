import type { ConnectionOptions } from "node:tls";
import { Redis, type RedisOptions } from "ioredis";
import { KindlingError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import { readPem } from "../pem.ts";

/** For those who would rather hear of an outage than wait for its end. */
export const FAIL_FAST = {
  enableOfflineQueue: false,
  autoResendUnfulfilledCommands: false,
  maxRetriesPerRequest: 0,
} as const;

/**
 * A server that vanishes closes no connection, and TCP would go on resending for a quarter of an hour. So one that owes
 * an answer for this long is connected to anew, and no command may block for as long. Keep-alives cover idle connections.
 */
export const SILENCE_MS = 15_000;

type Options = Pick<RedisOptions, keyof typeof FAIL_FAST | "commandTimeout" | "socketTimeout">;

function pemIn(variable: string): string | undefined {
  const path = process.env[variable];
  return path ? readPem(path, variable) : undefined;
}

/** The server's certificate is always checked. Hosted services tell their tenants apart by the name that is sent. */
function tlsFor(url: string): ConnectionOptions {
  const host = URL.parse(url)?.hostname ?? "";
  return {
    ...(/^[\w.-]*[a-z][\w.-]*$/i.test(host) && { servername: host }),
    ca: pemIn("KINDLING_REDIS_TLS_CA"),
    cert: pemIn("KINDLING_REDIS_TLS_CERT"),
    key: pemIn("KINDLING_REDIS_TLS_KEY"),
  };
}

/**
 * Connects to `redis://`, `rediss://` or the path of a socket. By default commands wait out an outage and are then
 * sent in order, some perhaps twice.
 */
export function connectRedis(url: string, log: Logger, options: Options = {}): Redis {
  if (!/^(rediss?:\/\/|\/)/.test(url)) {
    throw new KindlingError("INVALID_SETTING", "KINDLING_REDIS_URL must be redis://, rediss:// or a socket's path.");
  }
  const redis = new Redis(url, {
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(25 * attempt, 500),
    keepAlive: 5000,
    socketTimeout: SILENCE_MS,
    ...(url.startsWith("rediss:") && { tls: tlsFor(url) }),
    ...options,
  });
  let isDown = false;
  redis.on("error", (error) => {
    if (!isDown) log.warn({ cause: messageOf(error) }, "Redis cannot be reached; trying until it can");
    isDown = true;
  });
  redis.on("ready", () => {
    if (isDown) log.info("Redis is back");
    isDown = false;
  });
  return redis;
}

export function whenReady(redis: Redis): Promise<void> {
  return redis.status === "ready" ? Promise.resolve() : new Promise((resolve) => redis.once("ready", resolve));
}

/** The values of a hash of JSON records. */
export async function readRecords<T>(redis: Redis, key: string): Promise<T[]> {
  return (await redis.hvals(key)).map((text) => JSON.parse(text) as T);
}

/** A hash of JSON records, by field. */
export async function readNamedRecords<T>(redis: Redis, key: string): Promise<Record<string, T>> {
  return Object.fromEntries(
    Object.entries(await redis.hgetall(key)).map(([name, text]) => [name, JSON.parse(text) as T]),
  );
}
