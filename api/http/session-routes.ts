import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import type { ErrorInfo } from "../../shared/errors.ts";
import { appSchema } from "../../shared/protocol/app.ts";
import { sessionSpecSchema, sqlRequestSchema, sqlResultSchema } from "../../shared/protocol/sql-session.ts";
import { callerOf } from "../access/caller.ts";
import { appOf } from "../apps/records.ts";
import { askSession, closeSession } from "../apps/sessions.ts";
import { submit } from "../apps/submit.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { appParams, body, failures, json } from "./route-parts.ts";

const openRoute = createRoute({
  method: "post",
  path: "/v1/sessions",
  summary: "Start a session: an app that runs SQL, with its own settings and temporary views",
  middleware: jsonBody,
  request: { body: body(sessionSpecSchema, "Its settings and limits") },
  responses: { 201: json(appSchema, "The session's app"), ...failures },
});

const sqlRoute = createRoute({
  method: "post",
  path: "/v1/sessions/{id}/sql",
  summary: "Run a statement, and wait for its rows",
  middleware: jsonBody,
  request: { params: appParams, body: body(sqlRequestSchema, "The statement") },
  responses: { 200: json(sqlResultSchema, "Its columns and rows"), ...failures },
});

const closeRoute = createRoute({
  method: "delete",
  path: "/v1/sessions/{id}",
  summary: "End a session",
  request: { params: appParams },
  responses: { 200: json(appSchema, "The session's app"), ...failures },
});

export function addSessionRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(openRoute, async (c) => {
    // A session that started again would have lost its views without a word.
    const { record } = await submit(services, callerOf(c), {
      name: "session",
      ...c.req.valid("json"),
      maxAttempts: 1,
      isSession: true,
    });
    c.header("Location", `/v1/apps/${record.id}`);
    return c.json(await appOf(services, record), 201);
  });

  http.openapi(sqlRoute, async (c) => {
    // Both are passed on as text, so that no long number is rounded.
    const answer = await askSession(services, c.req.valid("param").id, await c.req.text(), c.req.raw.signal);
    if (!answer.startsWith('{"error"')) return c.body(answer, 200, { "Content-Type": "application/json" }) as never;
    const { code, message } = (JSON.parse(answer) as { error: ErrorInfo }).error;
    return c.json({ error: { code, message } }, code === "INTERNAL_ERROR" ? 500 : 400);
  });

  http.openapi(closeRoute, async (c) =>
    c.json(await appOf(services, await closeSession(services, c.req.valid("param").id, c.req.raw.signal)), 200),
  );
}
