import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { feedMessageSchema } from "../../shared/protocol/feed.ts";
import { FEED_PROTOCOL, TOKEN_PROTOCOL } from "../../shared/protocol/feed-socket.ts";
import { findRecord } from "../apps/records.ts";
import { Followers } from "../feeds/followers.ts";
import { messageText, readFeedPage } from "../feeds/pages.ts";
import type { Services } from "../services.ts";
import { appParams, failures, json } from "./route-parts.ts";
import { acceptSocket } from "./upgrades.ts";

const feedRoute = createRoute({
  method: "get",
  path: "/v1/apps/{id}/feeds/{name}",
  summary: "Follow a query's live feed over a WebSocket, or get the batches that it keeps",
  description: `A browser offers the subprotocols "${FEED_PROTOCOL}" and "${TOKEN_PROTOCOL}" with its token as Base64url.`,
  request: {
    params: appParams.extend({ name: z.string().max(200).meta({ description: "The query's" }) }),
    query: z.object({
      after: z.coerce.number().int().min(-1).optional().meta({ description: "The last `batchId` seen" }),
      stream: z.uuid().optional().meta({ description: "That batch's `streamId`" }),
    }),
  },
  responses: {
    101: { description: "A WebSocket, whose every message is one FeedMessage" },
    200: json(z.object({ messages: z.array(feedMessageSchema) }), "Without an upgrade: what it would begin with"),
    ...failures,
  },
});

export function addFeedRoutes(http: OpenAPIHono, services: Services): void {
  const followers = new Followers(services);
  http.openapi(feedRoute, async (c) => {
    const { id, name } = c.req.valid("param");
    const { after, stream } = c.req.valid("query");
    const feed = [(await findRecord(services, id)).id, name] as const;
    const cursor = after === undefined ? undefined : { streamId: stream, batchId: after };
    if (await acceptSocket(c, (socket) => void followers.serve(socket, feed, cursor))) return RESPONSE_ALREADY_SENT;
    const { messages, next } = await readFeedPage(services, feed, cursor, Infinity);
    const all = next === "end" ? [...messages, messageText({ type: "end" })] : messages;
    return c.body(`{"messages":[${all.join(",")}]}`, 200, { "Content-Type": "application/json" });
  });
}
