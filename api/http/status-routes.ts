import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { pause } from "../../shared/async.ts";
import {
  appStatusSchema,
  loadSchema,
  queryPlanSchema,
  stageDetailSchema,
  taskPageSchema,
  taskStateSchema,
  timelineSchema,
} from "../../shared/protocol/status.ts";
import type { Services } from "../services.ts";
import { statusSubject } from "../status/journal.ts";
import { readLoad } from "../status/load.ts";
import { findStage, type Standing } from "../status/statuses.ts";
import type { Column } from "../status/task-rows.ts";
import { MEASURED, quantilesOf, taskPageOf } from "../status/task-views.ts";
import { timelineOf } from "../status/timeline.ts";
import { appStatusOf, findQuery, planOf, stageOf, versionOf } from "../status/views.ts";
import { appParams, failures, json, natural, waitOf, waitParameter } from "./route-parts.ts";

/**
 * A follower gets the changes of this long together, since a busy app has hundreds a second. With many followers it is
 * longer, so that together they get about 50 replies a second.
 */
const gatherMs = (followers: number): number => Math.min(Math.max(200, 20 * followers), 3000);
const POINTS = [0, 0.25, 0.5, 0.75, 0.95, 1];
const SORTS = ["index", "startedAt", ...MEASURED].flatMap((name) => [name, `-${name}`]);

const stagePath = "/v1/apps/{id}/stages/{stage}/{attempt}";
const stageParams = appParams.extend({ stage: natural, attempt: natural });

const statusRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/status",
  summary: "Get an app's jobs, stages, queries and findings, or wait for them to change",
  request: {
    params: appParams,
    query: z.object({
      after: natural.optional().meta({ description: "The last `version` seen" }),
      wait: waitParameter,
    }),
  },
  responses: { 200: json(appStatusSchema, "Those of its latest attempt"), ...failures },
});

const stageRoute = createRoute({
  method: "get",
  path: stagePath,
  summary: "Get an attempt of a stage, with its tasks' quantiles",
  request: { params: stageParams },
  responses: { 200: json(stageDetailSchema, "The stage"), ...failures },
});

const tasksRoute = createRoute({
  method: "get",
  path: `${stagePath}/tasks`,
  summary: "List its tasks",
  request: {
    params: stageParams,
    query: z.object({
      offset: natural.default(0),
      limit: natural.min(1).max(1000).default(50),
      state: taskStateSchema.optional(),
      sort: z.enum(SORTS).default("index").meta({ description: 'With a "-" before it, the largest first' }),
    }),
  },
  responses: { 200: json(taskPageSchema, "A page of tasks"), ...failures },
});

const timelineRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/timeline",
  summary: "Lay out the tasks of an app, a job or a stage by worker and time",
  request: {
    params: appParams,
    query: z.object({ job: natural.optional(), stage: natural.optional(), attempt: natural.optional() }),
  },
  responses: { 200: json(timelineSchema, "The bars to draw"), ...failures },
});

const queryRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/queries/{query}",
  summary: "Get a query's plans, with their rows and bytes",
  request: { params: appParams.extend({ query: natural }) },
  responses: { 200: json(queryPlanSchema, "Its stages, in the order in which they ran"), ...failures },
});

const loadRoute = createRoute({
  method: "get",
  path: "/v1/load",
  summary: "Get the platform's cores and memory over time",
  request: { query: z.object({ range: z.enum(["1h", "24h"]).default("1h") }) },
  responses: { 200: json(loadSchema, "The samples"), ...failures },
});

export function addStatusRoutes(http: OpenAPIHono, { redis, statuses, changes }: Services): void {
  let gathering = 0;
  http.openapi(statusRoute, async (c) => {
    const { id } = c.req.valid("param");
    const { after, wait = 0 } = c.req.valid("query");
    const isNews = (standing: Standing): boolean => standing.isFinal || versionOf(standing) !== after;
    const standing = await changes.hold(statusSubject(id), waitOf(c, wait), () => statuses.of(id), isNews);
    if (standing.isFinal || after === undefined || wait === 0) return c.json(appStatusOf(standing), 200);
    await pause(gatherMs(++gathering), c.req.raw.signal).finally(() => gathering--);
    return c.json(appStatusOf(await statuses.of(id)), 200);
  });

  http.openapi(stageRoute, async (c) => {
    const { id, stage, attempt } = c.req.valid("param");
    const standing = await statuses.of(id);
    const tasks = await statuses.tasksOf(standing, findStage(standing, stage, attempt));
    const values = quantilesOf(tasks, POINTS);
    return c.json({ ...stageOf(standing, tasks.stage), quantiles: values && { points: POINTS, values } }, 200);
  });

  http.openapi(tasksRoute, async (c) => {
    const { id, stage, attempt } = c.req.valid("param");
    const { sort, state, ...page } = c.req.valid("query");
    const standing = await statuses.of(id);
    const tasks = await statuses.tasksOf(standing, findStage(standing, stage, attempt));
    const order = { by: sort.replace("-", "") as Column, isDescending: sort.startsWith("-") };
    return c.json(taskPageOf(tasks, { ...page, ...order, states: state && [state] }), 200);
  });

  http.openapi(timelineRoute, async (c) => {
    const standing = await statuses.of(c.req.valid("param").id);
    const wanted = c.req.valid("query");
    const stages = standing.status.stages.filter(
      ({ id, attempt, jobId }) =>
        jobId === (wanted.job ?? jobId) && id === (wanted.stage ?? id) && attempt === (wanted.attempt ?? attempt),
    );
    return c.json(await timelineOf(statuses, standing, stages), 200);
  });

  http.openapi(queryRoute, async (c) => {
    const { id, query } = c.req.valid("param");
    const standing = await statuses.of(id);
    return c.json(planOf(standing, findQuery(standing, query)), 200);
  });

  http.openapi(loadRoute, async (c) => c.json(await readLoad(redis, c.req.valid("query").range), 200));
}
