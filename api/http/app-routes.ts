import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { appPageSchema, appSchema, appStateSchema } from "../../shared/protocol/app.ts";
import { APP_ID } from "../../shared/protocol/ids.ts";
import { jobSpecSchema } from "../../shared/protocol/job-spec.ts";
import { callerOf, onlyUser } from "../access/caller.ts";
import { killApp, untilEnded } from "../apps/kill.ts";
import { appOf, listApps } from "../apps/records.ts";
import { submit } from "../apps/submit.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { appParams, body, failures, idempotencyHeaders, json, waitOf, waitParameter } from "./route-parts.ts";

const submitRoute = createRoute({
  method: "post",
  path: "/v1/apps",
  summary: "Submit a job",
  middleware: jsonBody,
  request: {
    headers: idempotencyHeaders,
    body: body(jobSpecSchema, "What to run"),
  },
  responses: { 201: json(appSchema, "The app; the same one for every request with the same key"), ...failures },
});

const listRoute = createRoute({
  method: "get",
  path: "/v1/apps",
  summary: "List apps, newest first",
  request: {
    query: z.object({
      limit: z.coerce.number().int().min(1).max(1000).default(50),
      cursor: z.string().regex(APP_ID, "Expected the `next` of an earlier page").optional(),
      state: appStateSchema.optional(),
      queue: z.string().optional(),
      user: z.string().optional(),
      search: z.string().max(200).optional().meta({ description: "A part of the name or the id, in any case" }),
    }),
  },
  responses: { 200: json(appPageSchema, "A page of apps"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}",
  summary: "Get an app, or wait for it to end",
  request: { params: appParams, query: z.object({ wait: waitParameter }) },
  responses: { 200: json(appSchema, "The app"), ...failures },
});

const killRoute = createRoute({
  method: "post",
  path: "/v1/apps/{id}/kill",
  summary: "Kill an app; one that has ended is left as it is",
  request: { params: appParams },
  responses: { 200: json(appSchema, "The app"), ...failures },
});

export function addAppRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(submitRoute, async (c) => {
    const key = c.req.valid("header")["idempotency-key"];
    const { record, repeated } = await submit(services, callerOf(c), c.req.valid("json"), key);
    c.header("Location", `/v1/apps/${record.id}`);
    if (repeated) c.header("Idempotent-Replayed", "true");
    return c.json(await appOf(services, record), 201);
  });

  http.openapi(listRoute, async (c) => {
    const query = c.req.valid("query");
    const user = onlyUser(c) ?? query.user;
    return c.json(user === (query.user ?? user) ? await listApps(services, { ...query, user }) : { apps: [] }, 200);
  });

  http.openapi(getRoute, async (c) => {
    const record = await untilEnded(services, c.req.valid("param").id, waitOf(c, c.req.valid("query").wait));
    return c.json(await appOf(services, record), 200);
  });

  http.openapi(killRoute, async (c) => {
    return c.json(await appOf(services, await killApp(services, c.req.valid("param").id, c.req.raw.signal)), 200);
  });
}
