import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { instant } from "../../shared/protocol/fields.ts";
import type { Services } from "../services.ts";
import { readWorkflow } from "../workflows/state.ts";
import { failures, json, workflowParams } from "./route-parts.ts";

const ticksRoute = createRoute({
  method: "get",
  path: "/v1/workflows/{name}/ticks",
  summary: "List when a workflow's next scheduled runs are due, or would be if it were not paused",
  request: { params: workflowParams, query: z.object({ count: z.coerce.number().int().min(1).max(100).default(5) }) },
  responses: { 200: json(z.object({ ticks: z.array(instant) }), "The earliest first"), ...failures },
});

export function addTickRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(ticksRoute, async (c) => {
    const workflow = await readWorkflow(services, c.req.valid("param").name);
    const { head, now } = workflow;
    const { timetable } = await workflow.plan();
    const ticks: string[] = [];
    let slot = timetable.next(head, now);
    while (slot && ticks.push(new Date(slot.intervalEnd).toISOString()) < c.req.valid("query").count)
      slot = timetable.next({ since: head.since, lastTick: slot.logicalDate }, now);
    return c.json({ ticks }, 200);
  });
}
