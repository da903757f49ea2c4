import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { secretRequestSchema, secretSchema } from "../../shared/protocol/access.ts";
import { secretName } from "../../shared/protocol/fields.ts";
import { callerOf } from "../access/caller.ts";
import { deleteSecret, listSecrets, putSecret } from "../access/secrets.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { body, failures, json } from "./route-parts.ts";

const [path, params] = ["/v1/secrets/{name}", z.object({ name: secretName })] as const;

const listRoute = createRoute({
  method: "get",
  path: "/v1/secrets",
  summary: "List the secrets that the caller may use, without their values",
  responses: { 200: json(z.object({ secrets: z.array(secretSchema) }), "By name"), ...failures },
});

const putRoute = createRoute({
  method: "put",
  path,
  summary: "Store a secret, or replace it",
  middleware: jsonBody,
  request: { params, body: body(secretRequestSchema, "Its value, and who may use it") },
  responses: { 200: json(secretSchema, "The secret, without its value"), ...failures },
});

const deleteRoute = createRoute({
  method: "delete",
  path,
  summary: "Delete a secret",
  request: { params },
  responses: { 204: { description: "Deleted" }, ...failures },
});

export function addSecretRoutes(http: OpenAPIHono, services: Services): void {
  http.openapi(listRoute, async (c) => c.json({ secrets: await listSecrets(services.redis, callerOf(c)) }, 200));

  http.openapi(putRoute, async (c) =>
    c.json(await putSecret(services, c.req.valid("param").name, c.req.valid("json")), 200),
  );

  http.openapi(deleteRoute, async (c) => {
    await deleteSecret(services.redis, c.req.valid("param").name);
    return c.body(null, 204);
  });
}
