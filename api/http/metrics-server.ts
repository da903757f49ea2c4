/** `/metrics`, `/healthz` and `/readyz` for a role that has no API. It asks for the tokens that the API asks for. */
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { KindlingError, messageOf } from "../../shared/errors.ts";
import { metricsResponse } from "../../shared/metrics.ts";
import { connectRedis, FAIL_FAST } from "../../shared/redis/connection.ts";
import type { Role, RoleSettings } from "../../shared/redis/platform.ts";
import { assertTakesWrites } from "../../shared/redis/refusals.ts";
import { Authenticator } from "../access/authenticator.ts";
import { assertLoopbackHost, isLoopback } from "./guards.ts";
import { listen, serverFor } from "./listener.ts";

const REDIS_TIMEOUT_MS = 5000;
const STATUS: Readonly<Record<string, 401 | 403>> = { UNAUTHENTICATED: 401, FOREIGN_HOST: 403 };

export interface MetricsSettings {
  readonly host: string;
  readonly port: number;
}

export interface MetricsServer extends Role {
  /** Whether the role has started, and has not begun to stop. */
  setReady(isReady: boolean): void;
}

export async function startMetricsServer(
  { redisUrl, log }: RoleSettings,
  address: MetricsSettings,
): Promise<MetricsServer> {
  const server = await serverFor(undefined);
  const url = await listen(server, address, "--metrics-port");
  const redis = connectRedis(redisUrl, log, { ...FAIL_FAST, commandTimeout: REDIS_TIMEOUT_MS });
  const authenticator = new Authenticator(redis, { isClosed: !isLoopback(address.host) });
  let hasStarted = false;
  const http = new Hono()
    .get("/healthz", (c) => c.json({ status: "ok" }))
    .get("/readyz", async (c) => {
      const fault = hasStarted ? await assertTakesWrites(redis).catch(messageOf) : "This role is starting or stopping.";
      return fault ? c.text(fault, 503) : c.json({ status: "ok" });
    })
    .get("/metrics", async (c) => {
      if ((await authenticator.identify(c.req.header("authorization"))).isOpen) assertLoopbackHost(c);
      return metricsResponse();
    })
    .onError((error, c) =>
      error instanceof KindlingError
        ? c.text(error.message, STATUS[error.code] ?? 500)
        : c.text(`Redis cannot say who may read the metrics just now (${messageOf(error)}).`, 503),
    );
  server.on("request", getRequestListener(http.fetch));
  log.info({ url: `${url}/metrics` }, "this role serves its metrics");
  return {
    setReady(isReady): void {
      hasStarted = isReady;
    },
    async stop(): Promise<void> {
      server.close().closeAllConnections();
      redis.disconnect();
    },
  };
}
