import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { usageReportSchema } from "../../shared/protocol/app.ts";
import { queueName, queueSchema, queueSettingsSchema, resourcesSchema } from "../../shared/protocol/queue.ts";
import { workerSchema } from "../../shared/protocol/worker.ts";
import { onlyUser } from "../access/caller.ts";
import { readUsage } from "../apps/usage.ts";
import { deleteQueue, findQueue, listQueues, writeQueue } from "../queues/queues.ts";
import { readWorkers, workerOf } from "../queues/workers.ts";
import type { Services } from "../services.ts";
import { readClusterSnapshot } from "../status/cluster-snapshot.ts";
import { jsonBody } from "./guards.ts";
import { body, failures, json } from "./route-parts.ts";

const params = z.object({ name: queueName });
const queueReply = { 200: json(queueSchema, "The queue"), ...failures };

const routes = {
  listQueues: createRoute({
    method: "get",
    path: "/v1/queues",
    summary: "List the queues",
    responses: { 200: json(z.object({ queues: z.array(queueSchema) }), "Parents before their children"), ...failures },
  }),
  getQueue: createRoute({
    method: "get",
    path: "/v1/queues/{name}",
    summary: "Get a queue",
    request: { params },
    responses: queueReply,
  }),
  putQueue: createRoute({
    method: "put",
    path: "/v1/queues/{name}",
    summary: "Create a queue, or replace its settings",
    middleware: jsonBody,
    request: { params, body: body(queueSettingsSchema, "All its settings") },
    responses: queueReply,
  }),
  deleteQueue: createRoute({
    method: "delete",
    path: "/v1/queues/{name}",
    summary: "Delete an empty queue",
    request: { params },
    responses: { 204: { description: "Deleted" }, ...failures },
  }),
  listWorkers: createRoute({
    method: "get",
    path: "/v1/workers",
    summary: "List the workers",
    responses: { 200: json(z.object({ workers: z.array(workerSchema) }), "The workers"), ...failures },
  }),
  wanted: createRoute({
    method: "get",
    path: "/v1/workers/wanted",
    summary: "Get the cores and memory that the workers should offer in all",
    responses: { 200: json(resourcesSchema, "What is held and what waits; zero if nothing is"), ...failures },
  }),
  usage: createRoute({
    method: "get",
    path: "/v1/usage",
    summary: "Sum the usage of all apps by queue and by user",
    responses: { 200: json(usageReportSchema, "The sums"), ...failures },
  }),
};

export function addClusterRoutes(http: OpenAPIHono, { redis }: Services): void {
  http.openapi(routes.listQueues, async (c) => c.json({ queues: await listQueues(redis) }, 200));

  http.openapi(routes.getQueue, async (c) => c.json(await findQueue(redis, c.req.valid("param").name), 200));

  http.openapi(routes.putQueue, async (c) => {
    const { name } = c.req.valid("param");
    await writeQueue(redis, name, c.req.valid("json"));
    return c.json(await findQueue(redis, name), 200);
  });

  http.openapi(routes.deleteQueue, async (c) => {
    await deleteQueue(redis, c.req.valid("param").name);
    return c.body(null, 204);
  });

  http.openapi(routes.listWorkers, async (c) => c.json({ workers: (await readWorkers(redis)).map(workerOf) }, 200));

  http.openapi(routes.wanted, async (c) => c.json((await readClusterSnapshot(redis)).wanted, 200));

  http.openapi(routes.usage, async (c) => {
    const usage = await readUsage(redis);
    const user = onlyUser(c);
    // A queue's sums are of everybody's apps.
    return c.json(
      user === undefined ? usage : { queues: [], users: usage.users.filter(({ name }) => name === user) },
      200,
    );
  });
}
