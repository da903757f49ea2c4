import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { streamDetailSchema, streamListSchema, streamSchema } from "../../shared/protocol/stream.ts";
import { stopStreams } from "../apps/stop-streams.ts";
import type { Services } from "../services.ts";
import { findStream, streamOf, streamsOf } from "../status/stream-views.ts";
import { appParams, failures, json, natural, waitOf, waitParameter } from "./route-parts.ts";

const streamParams = appParams.extend({ stream: z.string().meta({ description: "Its id or its name" }) });
const waiting = z.object({ wait: waitParameter });

const listRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/streams",
  summary: "List an app's streams",
  request: { params: appParams },
  responses: { 200: json(streamListSchema, "In the order in which they began"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/streams/{stream}",
  summary: "Get a stream, with its latest batches",
  request: {
    params: streamParams,
    query: z.object({ after: natural.optional().meta({ description: "Only the batches with a higher id" }) }),
  },
  responses: { 200: json(streamDetailSchema, "The stream"), ...failures },
});

const stopAllRoute = createRoute({
  method: "post",
  path: "/v1/apps/{id}/streams/stop",
  summary: "Stop all of an app's streams, each after the batch in hand",
  request: { params: appParams, query: waiting },
  responses: { 200: json(streamListSchema, "With `wait`, as soon as they have ended"), ...failures },
});

const stopRoute = createRoute({
  method: "post",
  path: "/v1/apps/{id}/streams/{stream}/stop",
  summary: "Stop a stream after the batch in hand",
  request: { params: streamParams, query: waiting },
  responses: { 200: json(streamSchema, "With `wait`, as soon as it has ended"), ...failures },
});

export function addStreamRoutes(http: OpenAPIHono, services: Services): void {
  const { statuses } = services;
  http.openapi(listRoute, async (c) => c.json({ streams: streamsOf(await statuses.of(c.req.valid("param").id)) }, 200));

  http.openapi(getRoute, async (c) => {
    const { id, stream } = c.req.valid("param");
    const { after = -1 } = c.req.valid("query");
    const standing = await statuses.of(id);
    const found = findStream(standing, stream);
    return c.json({ ...streamOf(standing, found), batches: found.batches.filter((batch) => batch.id > after) }, 200);
  });

  http.openapi(stopAllRoute, async (c) => {
    const wait = waitOf(c, c.req.valid("query").wait);
    return c.json({ streams: streamsOf(await stopStreams(services, c.req.valid("param").id, undefined, wait)) }, 200);
  });

  http.openapi(stopRoute, async (c) => {
    const { id, stream } = c.req.valid("param");
    const standing = await stopStreams(services, id, stream, waitOf(c, c.req.valid("query").wait));
    return c.json(streamOf(standing, findStream(standing, stream)), 200);
  });
}
