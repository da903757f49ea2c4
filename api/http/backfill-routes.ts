import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { backfillPlanSchema, backfillRequestSchema, backfillSchema } from "../../shared/protocol/workflow.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import type { Services } from "../services.ts";
import { addBackfill, cancelBackfill, draftBackfill, findBackfill, planBackfill } from "../workflows/backfills.ts";
import type { BackfillRecord } from "../workflows/records.ts";
import { readWorkflow } from "../workflows/state.ts";
import { backfillOf } from "../workflows/views.ts";
import { change } from "../workflows/workflows.ts";
import { jsonBody } from "./guards.ts";
import { body, failures, json, waitOf, waitParameter, workflowParams } from "./route-parts.ts";

const path = "/v1/workflows/{name}/backfills";
const params = workflowParams.extend({ id: z.string() });
const oneBackfill = { 200: json(backfillSchema, "The backfill"), ...failures };

const startRoute = createRoute({
  method: "post",
  path,
  summary: "Run the ticks of a range of dates",
  middleware: jsonBody,
  request: { params: workflowParams, body: body(backfillRequestSchema, "Both ends are included") },
  responses: {
    200: json(backfillPlanSchema, "With `dryRun`, what it would do"),
    201: json(backfillSchema, "The backfill"),
    ...failures,
  },
});

const listRoute = createRoute({
  method: "get",
  path,
  summary: "List backfills",
  request: { params: workflowParams },
  responses: { 200: json(z.object({ backfills: z.array(backfillSchema) }), "Newest first"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path: `${path}/{id}`,
  summary: "Get a backfill, or wait for it to end",
  request: { params, query: z.object({ wait: waitParameter }) },
  responses: oneBackfill,
});

const cancelRoute = createRoute({
  method: "post",
  path: `${path}/{id}/cancel`,
  summary: "Kill a backfill's runs, and make no more",
  request: { params },
  responses: oneBackfill,
});

export function addBackfillRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(startRoute, async (c) => {
    const { name } = c.req.valid("param");
    const request = c.req.valid("json");
    const workflow = await readWorkflow(services, name);
    // Counting ticks takes a while, so it is not repeated should the workflow change meanwhile.
    const draft = await draftBackfill(workflow, request);
    if (request.dryRun) return c.json(await planBackfill(workflow, draft), 200);
    await change(services, name, (state) => addBackfill(state, draft.backfill));
    return c.json(backfillOf(draft.backfill), 201);
  });

  http.openapi(listRoute, async (c) => {
    const { head } = await readWorkflow(services, c.req.valid("param").name);
    return c.json({ backfills: head.backfills.map(backfillOf).reverse() }, 200);
  });

  http.openapi(getRoute, async (c) => {
    const { name, id } = c.req.valid("param");
    const read = async (): Promise<BackfillRecord> => findBackfill(await readWorkflow(services, name), id);
    const wait = waitOf(c, c.req.valid("query").wait);
    const backfill = await services.changes.hold(KEYS.workflow(name), wait, read, ({ state }) => state !== "running");
    return c.json(backfillOf(backfill), 200);
  });

  http.openapi(cancelRoute, async (c) => {
    const { name, id } = c.req.valid("param");
    return c.json(backfillOf(await change(services, name, (state) => cancelBackfill(state, id))), 200);
  });
}
