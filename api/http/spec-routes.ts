import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { KindlingError } from "../../shared/errors.ts";
import { appSchema } from "../../shared/protocol/app.ts";
import { specPartSchema } from "../../shared/protocol/job-spec.ts";
import { callerOf } from "../access/caller.ts";
import { rightsOfApp } from "../access/ownership.ts";
import { appOf, findRecord } from "../apps/records.ts";
import { readShownSpec, readSpec } from "../apps/specs.ts";
import { submit } from "../apps/submit.ts";
import type { Services } from "../services.ts";
import { appParams, failures, idempotencyHeaders, json } from "./route-parts.ts";

const specRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/spec",
  summary: "Get an app's spec, without its passwords",
  request: { params: appParams },
  responses: { 200: json(specPartSchema, "The spec"), ...failures },
});

const rerunRoute = createRoute({
  method: "post",
  path: "/v1/apps/{id}/rerun",
  summary: "Submit an app's spec again",
  request: { params: appParams, headers: idempotencyHeaders },
  responses: { 201: json(appSchema, "The new app"), ...failures },
});

export function addSpecRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(specRoute, async (c) => {
    const app = await findRecord(services, c.req.valid("param").id);
    return c.json(await readShownSpec(services, app), 200);
  });

  http.openapi(rerunRoute, async (c) => {
    const caller = callerOf(c);
    const earlier = await findRecord(services, c.req.valid("param").id);
    if (earlier.isSession || earlier.clientMode) {
      const what = earlier.isSession
        ? "a session, which has no program"
        : "in client mode, so its client was its driver";
      throw new KindlingError("INVALID_REQUEST", `${earlier.id} was ${what}. Start it again as it was started.`);
    }
    // Another's program must gain nothing from an admin's pressing a button.
    const rights = caller.role === "admin" ? rightsOfApp(earlier) : caller;
    const { record } = await submit(
      services,
      rights,
      await readSpec(services, earlier),
      c.req.valid("header")["idempotency-key"],
    );
    c.header("Location", `/v1/apps/${record.id}`);
    return c.json(await appOf(services, record), 201);
  });
}
