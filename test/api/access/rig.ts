import { afterAll, beforeAll } from "vitest";
import { Authenticator } from "../../../api/access/authenticator.ts";
import { Changes } from "../../../api/apps/changes.ts";
import { HistoryIndex } from "../../../api/apps/history-index.ts";
import { createRoutes } from "../../../api/http/routes.ts";
import { startApi } from "../../../api/http/server.ts";
import { Statuses } from "../../../api/status/statuses.ts";
import { findRedis } from "../../../infra/embedded/find-redis.ts";
import { socketIn, spawnRedis } from "../../../infra/embedded/redis-server.ts";
import { KindlingClient } from "../../../shared/client/index.ts";
import { createLogger } from "../../../shared/log.ts";
import { connectRedis } from "../../../shared/redis/connection.ts";
import { joinPlatform } from "../../../shared/redis/platform.ts";
import { Sandbox } from "../../support/sandbox.ts";

export const job = { code: "export default () => 1" };

/** The API in this process, on a real Redis. Nothing schedules, so apps stay queued. */
export class ApiRig extends Sandbox {
  readonly log = createLogger("error");
  readonly stops: (() => unknown)[] = [];
  redisUrl = "";
  services;
  routes;

  async start() {
    const folder = this.files();
    await spawnRedis(await findRedis(), { folder, isDurable: false, guard: this.guard });
    this.redisUrl = socketIn(folder);
    const [redis, subscriber] = [connectRedis(this.redisUrl, this.log), connectRedis(this.redisUrl, this.log)];
    this.stops.push(() => [redis.disconnect(), subscriber.disconnect()]);
    const layout = await joinPlatform(redis, this.path("storage"));
    const authenticator = new Authenticator(redis, { isClosed: false });
    const views = { history: new HistoryIndex(layout), statuses: new Statuses({ redis, layout }) };
    this.services = {
      redis,
      layout,
      authenticator,
      ...views,
      changes: new Changes(subscriber),
      webhookHosts: [],
      log: this.log,
    };
    this.routes = createRoutes(this.services);
  }

  /** Another API of the same platform, which listens. */
  async listen(settings = {}, role = {}) {
    const { redisUrl, log } = this;
    const api = await startApi(
      { redisUrl, storageRoot: this.path("storage"), workerTimeoutMs: 1000, webhooks: { hosts: [] }, log, ...role },
      { host: "127.0.0.1", port: 0, ...settings },
    );
    this.stops.unshift(api.stop);
    return { ...api, as: (token = "") => new KindlingClient({ url: api.url, token }) };
  }

  /** `route` is a method and a path. A stream's body is not waited for, and nor is a request held. */
  async send(token, route, body?, headers = {}) {
    const [method, path] = route.split(" ");
    const reply = await this.routes.request(path, {
      method,
      body: body && JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { "content-type": "application/json" }),
        ...headers,
      },
      signal: AbortSignal.abort(),
    });
    const text = await reply.text();
    const isJson = text !== "" && /json/.test(reply.headers.get("content-type"));
    return { status: reply.status, headers: reply.headers, text, body: isJson ? JSON.parse(text) : text };
  }

  async token(admin, request): Promise<string> {
    return (await this.send(admin, "POST /v1/tokens", request)).body.token;
  }
}

export function useApi(): ApiRig {
  const rig = new ApiRig();
  beforeAll(() => rig.start());
  afterAll(async () => {
    for (const stop of rig.stops) await stop();
    await rig.close();
  });
  return rig;
}
