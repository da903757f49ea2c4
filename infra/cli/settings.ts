/** From flags and the environment to the settings of roles. */

import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { MetricsSettings } from "../../api/http/metrics-server.ts";
import type { ApiSettings } from "../../api/http/server.ts";
import { KindlingError } from "../../shared/errors.ts";
import { defaultDataFolder } from "../../shared/folders.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { Resources } from "../../shared/protocol/queue.ts";
import type { RoleSettings } from "../../shared/redis/platform.ts";
import { toLocation } from "../../shared/storage/location.ts";
import { formatSize, MIB, parseDuration, parseSize } from "../../shared/units.ts";
import { usableResources } from "../container-limits.ts";
import type { PlatformSettings } from "../embedded/platform.ts";
import { duration, invalidSetting, wholeNumber } from "./flags.ts";
import type { ListenOptions, MetricsOptions, PlatformOptions, WorkerOptions } from "./options.ts";

export const drainTimeoutOf = ({ drainTimeout = "30s" }: WorkerOptions): number =>
  duration("--drain-timeout", drainTimeout, 0);

export const idleTimeoutOf = ({ exitWhenIdle }: WorkerOptions): number | undefined =>
  exitWhenIdle === undefined ? undefined : duration("--exit-when-idle", exitWhenIdle, 1000);

/** An idempotency key leads to its app for a day, so the app must stay as long. */
export function retentionMs(): number | undefined {
  const text = process.env.KINDLING_HISTORY_RETENTION;
  if (!text) return undefined;
  const ms = parseDuration(text) ?? 0;
  if (ms >= 1000 * LIMITS.idempotencySeconds) return ms;
  throw invalidSetting("KINDLING_HISTORY_RETENTION", 'a duration such as "90d", of at least 1d', text);
}

export const workerTimeoutMs = (): number =>
  duration("KINDLING_WORKER_TIMEOUT", process.env.KINDLING_WORKER_TIMEOUT || "10s", 1000);

export function webhookSettings(): RoleSettings["webhooks"] {
  const hosts = (process.env.KINDLING_WEBHOOK_HOSTS ?? "").split(/[\s,]+/).filter(Boolean);
  const wrong = hosts.find((host) => !/^((\*\.)?[\w.-]+|\[[\da-f:]+\])(:\d+)?$/i.test(host));
  if (wrong) throw invalidSetting("KINDLING_WEBHOOK_HOSTS", 'hosts such as "hooks.example.com,10.0.0.7:8080"', wrong);
  return { hosts, secret: process.env.KINDLING_WEBHOOK_SECRET };
}

/**
 * Standard Webhooks' libraries take a secret to be base64. Some of them need its padding, and one without the prefix
 * could be meant as plain text, so only the form that all of them read alike is taken.
 */
function isWebhookSecret(secret: string): boolean {
  const key = Buffer.from(secret.slice("whsec_".length), "base64");
  return key.length >= 16 && secret === `whsec_${key.toString("base64")}`;
}

/** For a platform or a role that makes the calls. */
export function signedWebhookSettings(): RoleSettings["webhooks"] {
  const { hosts, secret = "" } = webhookSettings();
  if (hosts.length === 0 || isWebhookSecret(secret)) return { hosts, secret };
  throw new KindlingError(
    "INVALID_SETTING",
    "With KINDLING_WEBHOOK_HOSTS, set KINDLING_WEBHOOK_SECRET to whsec_ and the base64 of 16 bytes or more. " +
      'It signs the calls. To make one: echo "whsec_$(openssl rand -base64 32)"',
  );
}

/** What each of this many workers on one machine offers. */
export function capacityOf({ cores, memory }: WorkerOptions, workers: number): Resources {
  const usable = usableResources();
  const memoryBytes =
    memory === undefined ? MIB * Math.floor((0.75 * usable.memoryBytes) / workers / MIB) : (parseSize(memory) ?? 0);
  if (memory !== undefined && memoryBytes < LIMITS.processMemoryBytes) {
    throw invalidSetting(
      "--memory",
      `a size such as "8g", of at least ${formatSize(LIMITS.processMemoryBytes)}`,
      memory,
    );
  }
  return {
    cores: wholeNumber("--cores", cores, 1, 4096) ?? Math.max(1, Math.floor(usable.cores / workers)),
    memoryBytes,
  };
}

/** What a worker's tasks may spill together, if it has less than its whole disk. */
export function diskBytesOf({ disk }: WorkerOptions): number | undefined {
  if (!existsSync(tmpdir())) throw invalidSetting("TMPDIR", "a folder that exists", tmpdir());
  if (disk === undefined) return undefined;
  const bytes = parseSize(disk) ?? 0;
  if (bytes >= MIB) return bytes;
  throw invalidSetting("--disk", `a size such as "50g", of at least ${formatSize(MIB)}`, disk);
}

export function cacheBytesOf({ cache }: WorkerOptions): number | undefined {
  if (cache === undefined) return undefined;
  const bytes = parseSize(cache);
  if (bytes === 0 || (bytes !== undefined && bytes >= MIB)) return bytes;
  throw invalidSetting("--cache", `0, or a size such as "20g", of at least ${formatSize(MIB)}`, cache);
}

/** An error never shows it. */
function longSecret(name: string): string | undefined {
  const text = process.env[name]?.trim() || undefined;
  if (text === undefined || /^[!-9;-~]{32,}$/.test(text)) return text;
  throw new KindlingError(
    "INVALID_SETTING",
    `${name} must be at least 32 random characters, without spaces and colons. "openssl rand -hex 32" makes one.`,
  );
}

export const secretsKey = (): string | undefined => longSecret("KINDLING_SECRETS_KEY");

export function apiSettingsOf({ host = "127.0.0.1", port, tlsCert, tlsKey }: ListenOptions): ApiSettings {
  if ((tlsCert === undefined) !== (tlsKey === undefined))
    throw new KindlingError("INVALID_SETTING", "Give both --tls-cert and --tls-key, or neither.");
  return {
    host,
    port: wholeNumber("--port", port, 0, 65_535) ?? 8998,
    tls: tlsCert === undefined || tlsKey === undefined ? undefined : { cert: tlsCert, key: tlsKey },
    adminToken: longSecret("KINDLING_ADMIN_TOKEN"),
  };
}

export function metricsSettingsOf({ metricsHost, metricsPort }: MetricsOptions): MetricsSettings | undefined {
  const port = wholeNumber("--metrics-port", metricsPort, 0, 65_535);
  if (port === undefined && metricsHost !== undefined)
    throw new KindlingError("INVALID_SETTING", "--metrics-host needs --metrics-port.");
  return port === undefined ? undefined : { host: metricsHost ?? "127.0.0.1", port };
}

export function platformSettingsOf(options: PlatformOptions, isOneOff: boolean): Omit<PlatformSettings, "api"> {
  const dataFolder = resolve(options.dataDir ?? defaultDataFolder());
  const workers = wholeNumber("--workers", options.workers, isOneOff ? 1 : 0, 256) ?? 1;
  return {
    dataFolder,
    storageRoot: toLocation(process.env.KINDLING_STORAGE_URL || join(dataFolder, "storage")),
    redisUrl: isOneOff ? undefined : process.env.KINDLING_REDIS_URL || undefined,
    workerTimeoutMs: workerTimeoutMs(),
    retentionMs: retentionMs(),
    webhooks: isOneOff ? { hosts: [], secret: undefined } : signedWebhookSettings(),
    secretsKey: isOneOff ? undefined : secretsKey(),
    workers,
    worker: {
      capacity: capacityOf(options, Math.max(1, workers)),
      diskBytes: diskBytesOf(options),
      cacheBytes: cacheBytesOf(options),

      isOneOff,
    },
  };
}
