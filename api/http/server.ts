import { once } from "node:events";
import { getRequestListener } from "@hono/node-server";
import { inBackground, within } from "../../shared/async.ts";
import { offerMetrics } from "../../shared/metrics.ts";
import type { QueueSettings } from "../../shared/protocol/queue.ts";
import { connectRedis, FAIL_FAST, whenReady } from "../../shared/redis/connection.ts";
import { joinPlatform, type Role, type RoleSettings } from "../../shared/redis/platform.ts";
import { assertTakesWrites } from "../../shared/redis/refusals.ts";
import { Authenticator } from "../access/authenticator.ts";
import { close, listTokens } from "../access/tokens.ts";
import { Changes } from "../apps/changes.ts";
import { HistoryIndex } from "../apps/history-index.ts";
import { watchClients } from "../memory/slow-clients.ts";
import { deleteQueue, writeQueue } from "../queues/queues.ts";
import { platformMetrics } from "../status/platform-metrics.ts";
import { Statuses } from "../status/statuses.ts";
import { isLoopback } from "./guards.ts";
import { assertMayListen, listen, serverFor, type TlsFiles } from "./listener.ts";
import { requestMetrics } from "./metrics-routes.ts";
import { createRoutes } from "./routes.ts";
import { routeUpgrades } from "./upgrades.ts";

const REDIS_TIMEOUT_MS = 5000;
/** Only a write finds out that Redis has become a replica, and an API may do nothing but read for long. */
const WRITE_PROBE_MS = 2000;
const LAST_REPLIES_MS = 250;

export interface ApiSettings {
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly tls?: TlsFiles | undefined;
  /** An admin's token that is not stored. It closes the API as any other does. */
  readonly adminToken?: string | undefined;
  /** In place of the usual limit on a client that has stalled. */
  readonly stallMs?: number | undefined;
  /** Set before the first request is answered. */
  readonly queues?: Readonly<Record<string, QueueSettings>> | undefined;
}

export interface Api extends Role {
  readonly url: string;
  /** For the operator's queue file, which has no token. */
  putQueue(name: string, settings: QueueSettings): Promise<void>;
  deleteQueue(name: string): Promise<void>;
}

export async function startApi(
  { redisUrl, storageRoot, webhooks, secretsKey, log }: RoleSettings,
  { host, port, tls, adminToken, queues = {}, stallMs }: ApiSettings,
): Promise<Api> {
  const server = await serverFor(tls);
  watchClients(server, stallMs);
  const closeSockets = routeUpgrades(server);
  const redis = connectRedis(redisUrl, log, { ...FAIL_FAST, commandTimeout: REDIS_TIMEOUT_MS });
  const subscriber = connectRedis(redisUrl, log, { ...FAIL_FAST, commandTimeout: REDIS_TIMEOUT_MS });
  const stopping = new AbortController();
  const probing = setInterval(() => inBackground(assertTakesWrites(redis)), WRITE_PROBE_MS);
  const disconnect = (): void => {
    clearInterval(probing);
    stopping.abort();
    redis.disconnect();
    subscriber.disconnect();
  };
  let url: string;
  try {
    await Promise.all([whenReady(redis), whenReady(subscriber)]);
    const layout = await joinPlatform(redis, storageRoot);
    if (adminToken !== undefined) await close(redis);
    const isExposed = !isLoopback(host);
    if (isExposed) assertMayListen(host, adminToken !== undefined || (await listTokens(redis)).length > 0);
    if (isExposed && !tls)
      log.warn("tokens cross the network as plain text: give --tls-cert, or put a TLS proxy in front");
    for (const [name, settings] of Object.entries(queues)) await writeQueue(redis, name, settings);
    const authenticator = new Authenticator(redis, { adminToken, isClosed: isExposed || adminToken !== undefined });
    const changes = new Changes(subscriber);
    void authenticator.watch(changes, stopping.signal);
    const routes = createRoutes({
      history: new HistoryIndex(layout),
      statuses: new Statuses({ redis, layout }),
      redis,
      layout,
      authenticator,
      changes,
      webhookHosts: webhooks.hosts,
      secretsKey,
      log,
    });
    offerMetrics(async () => [...(await platformMetrics(redis)), ...requestMetrics()], stopping.signal);
    server.on("request", getRequestListener(routes.fetch));
    url = await listen(server, { host, port }, "--port");
  } catch (error) {
    disconnect();
    throw error;
  }

  return {
    url,
    putQueue: (name, settings) => writeQueue(redis, name, settings),
    deleteQueue: (name) => deleteQueue(redis, name),
    async stop(): Promise<void> {
      closeSockets();
      await within(LAST_REPLIES_MS, once(server.close(), "close"));
      server.closeAllConnections();
      disconnect();
    },
  };
}
