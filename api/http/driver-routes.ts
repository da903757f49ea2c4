/** Spoken only between `kindling submit --deploy-mode client` and the API, so left out of the OpenAPI document. */
import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { hasEnded } from "../../shared/protocol/app-record.ts";
import { type ClientOrders, clientReportsSchema } from "../../shared/protocol/client-mode.ts";
import { readClientOrders } from "../../shared/redis/orders.ts";
import { assertClientMode, relayReports } from "../apps/client-driver.ts";
import { findRecord } from "../apps/records.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { appParams, body, natural, waitOf, waitParameter } from "./route-parts.ts";

const reportsRoute = createRoute({
  method: "post",
  path: "/internal/apps/{id}/reports",
  hide: true,
  middleware: jsonBody,
  request: { params: appParams, body: body(clientReportsSchema, "The driver's reports, in order") },
  responses: { 204: { description: "Passed on" } },
});

const ordersRoute = createRoute({
  method: "get",
  path: "/internal/apps/{id}/orders",
  hide: true,
  request: { params: appParams, query: z.object({ seen: natural, wait: waitParameter }) },
  responses: { 200: { description: "The orders after `seen`" } },
});

export function addDriverRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(reportsRoute, async (c) => {
    const { id } = c.req.valid("param");
    await assertClientMode(services, id);
    await relayReports(services, id, c.req.valid("json"));
    return c.body(null, 204);
  });

  http.openapi(ordersRoute, async (c) => {
    const { id } = c.req.valid("param");
    const { seen, wait } = c.req.valid("query");
    await assertClientMode(services, id);
    const read = async (): Promise<ClientOrders> => ({
      storageRoot: services.layout.root,
      platformId: services.layout.platformId,
      ended: hasEnded((await findRecord(services, id)).state),
      orders: await readClientOrders(services.redis, id, seen),
    });
    return c.json(
      await services.changes.hold(id, waitOf(c, wait), read, ({ orders, ended }) => ended || orders.length > 0),
    );
  });
}
