import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { callerOf, onlyUser } from "../access/caller.ts";
import {
  batchOf,
  batchSchema,
  deleteBatch,
  findBatch,
  listBatches,
  logOf,
  startBatch,
  stateOf,
} from "../livy/batches.ts";
import { batchRequestSchema, specOfBatch } from "../livy/request.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { body, json, originOf, appParams as params } from "./route-parts.ts";

const message = z.object({ msg: z.string() });
const failures = { default: json(message.extend({ code: z.string() }), "An error") };
const whole = z.coerce.number().int();
const page = { from: z.int(), total: z.int() };

const submitRoute = createRoute({
  method: "post",
  path: "/batches",
  summary: "Livy: submit a program",
  middleware: jsonBody,
  request: { body: body(batchRequestSchema, "What to run") },
  responses: { 201: json(batchSchema, "The batch"), ...failures },
});

const listRoute = createRoute({
  method: "get",
  path: "/batches",
  summary: "Livy: list batches, oldest first",
  request: { query: z.object({ from: whole.min(0).default(0), size: whole.min(0).default(100) }) },
  responses: { 200: json(z.object({ ...page, sessions: z.array(batchSchema) }), "A page"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path: "/batches/{id}",
  summary: "Livy: get a batch",
  request: { params },
  responses: { 200: json(batchSchema, "The batch"), ...failures },
});

const stateRoute = createRoute({
  method: "get",
  path: "/batches/{id}/state",
  summary: "Livy: get a batch's state",
  request: { params },
  responses: { 200: json(z.object({ id: z.int(), state: batchSchema.shape.state }), "The state"), ...failures },
});

const logRoute = createRoute({
  method: "get",
  path: "/batches/{id}/log",
  summary: "Livy: read a batch's log; without `from` its end, and with a negative `size` all of it",
  request: { params, query: z.object({ from: whole.default(-1), size: whole.default(100) }) },
  responses: { 200: json(z.object({ id: z.int(), ...page, log: z.array(z.string()) }), "The lines"), ...failures },
});

const deleteRoute = createRoute({
  method: "delete",
  path: "/batches/{id}",
  summary: "Livy: kill a batch and forget its number",
  request: { params },
  responses: { 200: json(message, "It is gone"), ...failures },
});

export function addLivyRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(submitRoute, async (c) => {
    const [id, record] = await startBatch(services, callerOf(c), specOfBatch(c.req.valid("json")));
    c.header("Location", `/batches/${id}`);
    return c.json(await batchOf(services, originOf(c), id, record), 201);
  });

  http.openapi(listRoute, async (c) =>
    c.json(await listBatches(services, originOf(c), c.req.valid("query"), onlyUser(c)), 200),
  );

  http.openapi(getRoute, async (c) => {
    const { id } = c.req.valid("param");
    return c.json(await batchOf(services, originOf(c), Number(id), await findBatch(services, id)), 200);
  });

  http.openapi(stateRoute, async (c) => {
    const { id } = c.req.valid("param");
    return c.json({ id: Number(id), state: stateOf(await findBatch(services, id)) }, 200);
  });

  http.openapi(logRoute, async (c) => {
    const { id } = c.req.valid("param");
    const query = c.req.valid("query");
    const lines = await logOf(services, await findBatch(services, id));
    const size = query.size < 0 ? lines.length : query.size;
    const from = query.from < 0 ? Math.max(0, lines.length - size) : query.from;
    return c.json({ id: Number(id), from, total: lines.length, log: lines.slice(from, from + size) }, 200);
  });

  http.openapi(deleteRoute, async (c) => {
    await deleteBatch(services, await findBatch(services, c.req.valid("param").id));
    return c.json({ msg: "deleted" }, 200);
  });
}
