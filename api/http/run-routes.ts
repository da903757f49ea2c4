import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { instant } from "../../shared/protocol/fields.ts";
import {
  clearRequestSchema,
  runPageSchema,
  runSchema,
  runStateSchema,
  triggerRequestSchema,
} from "../../shared/protocol/workflow.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { Services } from "../services.ts";
import { isLive, type RunRecord } from "../workflows/records.ts";
import { clear, kill, readRun, trigger } from "../workflows/run-commands.ts";
import { readWorkflow } from "../workflows/state.ts";
import { listRuns, runOf } from "../workflows/views.ts";
import { change } from "../workflows/workflows.ts";
import { jsonBodyIfAny } from "./guards.ts";
import { failures, json, waitOf, waitParameter, workflowParams } from "./route-parts.ts";

const path = "/v1/workflows/{name}/runs";
const params = workflowParams.extend({ run: z.string().meta({ description: "Its id, or its logical date" }) });
const oneRun = { 200: json(runSchema, "The run"), ...failures };

const triggerRoute = createRoute({
  method: "post",
  path,
  summary: "Start a run by hand",
  middleware: jsonBodyIfAny,
  request: {
    params: workflowParams,
    body: json(triggerRequestSchema, "By default for now, with the default parameters"),
  },
  responses: { 201: json(runSchema, "The run"), ...failures },
});

const listRoute = createRoute({
  method: "get",
  path,
  summary: "List runs, the latest logical date first",
  request: {
    params: workflowParams,
    query: z.object({
      limit: z.coerce.number().int().min(1).max(1000).default(50),
      cursor: instant.optional(),
      state: runStateSchema.optional(),
    }),
  },
  responses: { 200: json(runPageSchema, "A page of runs"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path: `${path}/{run}`,
  summary: "Get a run, or wait for it to end",
  request: { params, query: z.object({ wait: waitParameter }) },
  responses: oneRun,
});

const clearRoute = createRoute({
  method: "post",
  path: `${path}/{run}/clear`,
  summary: "Run some of a run's steps again",
  middleware: jsonBodyIfAny,
  request: { params, body: json(clearRequestSchema, "By default those that failed, and what follows them") },
  responses: oneRun,
});

const killRoute = createRoute({
  method: "post",
  path: `${path}/{run}/kill`,
  summary: "Kill a run and its apps; one that has ended is left as it is",
  request: { params },
  responses: oneRun,
});

export function addRunRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(triggerRoute, async (c) => {
    const { name } = c.req.valid("param");
    const run = await change(services, name, (state) => trigger(state, c.req.valid("json")));
    c.header("Location", `/v1/workflows/${name}/runs/${run.id}`);
    return c.json(runOf(name, run), 201);
  });

  http.openapi(listRoute, async (c) =>
    c.json(await listRuns(await readWorkflow(services, c.req.valid("param").name), c.req.valid("query")), 200),
  );

  http.openapi(getRoute, async (c) => {
    const { name, run } = c.req.valid("param");
    const read = async (): Promise<RunRecord> => readRun(await readWorkflow(services, name), run);
    const wait = waitOf(c, c.req.valid("query").wait);
    return c.json(
      runOf(name, await services.changes.hold(KEYS.workflow(name), wait, read, (one) => !isLive(one))),
      200,
    );
  });

  http.openapi(clearRoute, async (c) => {
    const { name, run } = c.req.valid("param");
    return c.json(runOf(name, await change(services, name, (state) => clear(state, run, c.req.valid("json")))), 200);
  });

  http.openapi(killRoute, async (c) => {
    const { name, run } = c.req.valid("param");
    return c.json(runOf(name, await change(services, name, (state) => kill(state, run))), 200);
  });
}
