import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { within } from "../../shared/async.ts";
import { codeOf, KindlingError, messageOf } from "../../shared/errors.ts";
import type { QueueSettings } from "../../shared/protocol/queue.ts";
import { connectRedis, FAIL_FAST, whenReady } from "../../shared/redis/connection.ts";
import { joinPlatform, type Role, type RoleSettings } from "../../shared/redis/platform.ts";
import { Door } from "../access/door.ts";
import { Changes } from "../apps/changes.ts";
import { HistoryIndex } from "../apps/history-index.ts";
import { writeQueue } from "../queues/queues.ts";
import { Statuses } from "../status/statuses.ts";
import { isLoopback } from "./guards.ts";
import { createRoutes } from "./routes.ts";

const REDIS_TIMEOUT_MS = 5000;
const LAST_REPLIES_MS = 250;

export interface ApiSettings {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  /** Set before the first request is answered. */
  readonly queues?: Readonly<Record<string, QueueSettings>> | undefined;
}

export interface Api extends Role {
  readonly url: string;
}

export function assertLoopback(host: string): void {
  if (isLoopback(host)) return;
  throw new KindlingError(
    "INVALID_SETTING",
    `The API runs code for whoever reaches it and has no tokens, so it listens on loopback only, not on ${host}. ` +
      "Reach it from other machines through a tunnel.",
  );
}

export async function startApi(
  { redisUrl, storageRoot, webhooks, log }: RoleSettings,
  { host, port, queues = {} }: ApiSettings,
): Promise<Api> {
  assertLoopback(host);
  const redis = connectRedis(redisUrl, log, { ...FAIL_FAST, commandTimeout: REDIS_TIMEOUT_MS });
  const subscriber = connectRedis(redisUrl, log, { ...FAIL_FAST, commandTimeout: REDIS_TIMEOUT_MS });
  const stopping = new AbortController();
  const disconnect = (): void => {
    stopping.abort();
    redis.disconnect();
    subscriber.disconnect();
  };
  const server = createServer();
  try {
    await Promise.all([whenReady(redis), whenReady(subscriber)]);
    const layout = await joinPlatform(redis, storageRoot);
    for (const [name, settings] of Object.entries(queues)) await writeQueue(redis, name, settings);
    const [door, changes] = [new Door(redis, { isClosed: false }), new Changes(subscriber)];
    void door.watch(changes, stopping.signal);
    const routes = createRoutes({
      history: new HistoryIndex(layout),
      statuses: new Statuses({ redis, layout }),
      redis,
      layout,
      door,
      changes,
      webhookHosts: webhooks.hosts,
      log,
    });
    server.on("request", getRequestListener(routes.fetch));
    await once(server.listen(port, host.replace(/^\[|\]$/g, "")), "listening");
  } catch (error) {
    disconnect();
    if (codeOf(error) !== "EADDRINUSE" && codeOf(error) !== "EACCES") throw error;
    throw new KindlingError(
      "PORT_UNAVAILABLE",
      `Cannot listen on port ${port} (${messageOf(error)}). Choose another with --port.`,
    );
  }

  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`,
    async stop(): Promise<void> {
      await within(LAST_REPLIES_MS, once(server.close(), "close"));
      server.closeAllConnections();
      disconnect();
    },
  };
}
