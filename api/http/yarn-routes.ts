/** The REST API of YARN's ResourceManager, in JSON. */
import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import { z } from "zod";
import { LIMITS } from "../../shared/limits.ts";
import { type AppRecord, hasEnded } from "../../shared/protocol/app-record.ts";
import { readRecords } from "../../shared/redis/connection.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { VERSION } from "../../shared/version.ts";
import { onlyUser } from "../access/caller.ts";
import { killApp } from "../apps/kill.ts";
import { findRecord, findRecords } from "../apps/records.ts";
import { readEndedCounts } from "../apps/usage.ts";
import type { Grant } from "../scheduler/core/records.ts";
import type { Services } from "../services.ts";
import { readClusterSnapshot } from "../status/cluster-snapshot.ts";
import { passes, STATES, yarnAppOf } from "../yarn/apps.ts";
import { clusterMetricsOf, NODE_STATES, nodeOf, schedulerOf } from "../yarn/cluster.ts";
import { addForeignRoute, someOf } from "./foreign-route.ts";
import { jsonBody } from "./guards.ts";
import { appParams, body, json, natural, originOf } from "./route-parts.ts";

const CLUSTER = "/ws/v1/cluster";
const APP = `${CLUSTER}/apps/{id}`;

const text = z.string().optional();
const time = natural.optional();
const states = someOf("NEW", "NEW_SAVING", "SUBMITTED", "ACCEPTED", "RUNNING", "FINISHED", "FAILED", "KILLED");
const filter = {
  state: states,
  states,
  finalStatus: someOf("UNDEFINED", "SUCCEEDED", "FAILED", "KILLED"),
  user: text,
  queue: text,
  name: text,
  applicationTypes: text,
  applicationTags: text,
  startedTimeBegin: time,
  startedTimeEnd: time,
  finishedTimeBegin: time,
  finishedTimeEnd: time,
  limit: natural.min(1).default(LIMITS.listedApps),
};
const nodeStates = someOf(...Object.values(NODE_STATES), "NEW", "DECOMMISSIONED", "LOST", "REBOOTED", "SHUTDOWN");

const stateSchema = z.object({ state: z.string() });
const killRoute = createRoute({
  method: "put",
  path: `${APP}/state`,
  summary: "YARN: kill an app",
  middleware: jsonBody,
  request: { params: appParams, body: body(z.object({ state: z.literal("KILLED") }), "The only change there is") },
  responses: { 200: json(stateSchema, "It has ended"), 202: json(stateSchema, "It has not ended yet") },
});

function addAppRoutes(http: OpenAPIHono, services: Services): void {
  const describe = async (apps: readonly AppRecord[], c: Context): Promise<object[]> => {
    const grants = Map.groupBy(await readRecords<Grant>(services.redis, KEYS.table("grants")), ({ appId }) => appId);
    const origin = originOf(c);
    return apps.map((app) => yarnAppOf(app, grants.get(app.id)?.length ?? 0, origin));
  };

  addForeignRoute(http, [`${CLUSTER}/apps`, "YARN: list apps, newest first"], filter, async (wanted, c) => {
    const user = onlyUser(c);
    const matches = (app: AppRecord): boolean => app.user === (user ?? app.user) && passes(app, wanted);
    const isLiveOnly = !wanted.states.some((state) => ["FINISHED", "FAILED", "KILLED"].includes(state));
    return { apps: { app: await describe(await findRecords(services, matches, wanted.limit, { isLiveOnly }), c) } };
  });

  addForeignRoute(http, [APP, "YARN: get an app"], appParams.shape, async ({ id }, c) => ({
    app: (await describe([await findRecord(services, id)], c))[0],
  }));

  addForeignRoute(http, [`${APP}/state`, "YARN: get an app's state"], appParams.shape, async ({ id }) => ({
    state: STATES[(await findRecord(services, id)).state][0],
  }));

  http.openapi(killRoute, async (c) => {
    const { state } = await killApp(services, c.req.valid("param").id, c.req.raw.signal);
    if (hasEnded(state)) return c.json({ state: STATES[state][0] }, 200);
    return c.json({ state: STATES[state][0] }, 202, { Location: c.req.url });
  });
}

export function addYarnRoutes(http: OpenAPIHono, services: Services): void {
  const { redis } = services;
  addAppRoutes(http, services);

  for (const path of [CLUSTER, `${CLUSTER}/info`]) {
    addForeignRoute(http, [path, "YARN: is it up?"], {}, async () => {
      await redis.ping();
      return { clusterInfo: { state: "STARTED", haState: "ACTIVE", resourceManagerVersion: VERSION } };
    });
  }

  addForeignRoute(http, [`${CLUSTER}/metrics`, "YARN: count apps, cores and memory"], {}, async () => ({
    clusterMetrics: clusterMetricsOf(...(await Promise.all([readClusterSnapshot(redis), readEndedCounts(redis)]))),
  }));

  addForeignRoute(http, [`${CLUSTER}/nodes`, "YARN: list the workers"], { states: nodeStates }, async ({ states }) => {
    const cluster = await readClusterSnapshot(redis);
    const workers = cluster.workers.filter(({ state }) => states.includes(NODE_STATES[state]));
    return { nodes: { node: workers.map((worker) => nodeOf(cluster, worker)) } };
  });

  addForeignRoute(http, [`${CLUSTER}/scheduler`, "YARN: get the tree of queues"], {}, async () => ({
    scheduler: schedulerOf(await readClusterSnapshot(redis)),
  }));
}
