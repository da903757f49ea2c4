import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { KindlingError } from "../../shared/errors.ts";
import { identitySchema, newTokenSchema, tokenRequestSchema, tokenSchema } from "../../shared/protocol/access.ts";
import { callerOf } from "../access/caller.ts";
import { createToken, listTokens, revokeToken } from "../access/tokens.ts";
import type { Services } from "../services.ts";
import { jsonBody } from "./guards.ts";
import { body, failures, json } from "./route-parts.ts";

const whoamiRoute = createRoute({
  method: "get",
  path: "/v1/whoami",
  summary: "Say whom the API takes the caller for",
  responses: { 200: json(identitySchema, "The caller"), ...failures },
});

const createTokenRoute = createRoute({
  method: "post",
  path: "/v1/tokens",
  summary: "Make a token; after the first, the API needs one",
  middleware: jsonBody,
  request: { body: body(tokenRequestSchema, "Whose it is, and what it may do") },
  responses: { 201: json(newTokenSchema, "The token"), ...failures },
});

const listRoute = createRoute({
  method: "get",
  path: "/v1/tokens",
  summary: "List the tokens, without the tokens themselves",
  responses: { 200: json(z.object({ tokens: z.array(tokenSchema) }), "Oldest first"), ...failures },
});

const revokeRoute = createRoute({
  method: "delete",
  path: "/v1/tokens/{id}",
  summary: "Revoke a token, and end its open requests",
  request: { params: z.object({ id: z.string() }) },
  responses: { 204: { description: "Revoked" }, ...failures },
});

export function addTokenRoutes(http: OpenAPIHono, { redis }: Services): void {
  http.openapi(whoamiRoute, (c) => c.json(callerOf(c), 200));

  http.openapi(createTokenRoute, async (c) => {
    const request = c.req.valid("json");
    if (callerOf(c).isOpen && request.role !== "admin") {
      throw new KindlingError(
        "INVALID_REQUEST",
        "role: The first token closes the API, so it must be an admin's, or nobody could make another.",
      );
    }
    return c.json(await createToken(redis, request), 201);
  });

  http.openapi(listRoute, async (c) => c.json({ tokens: await listTokens(redis) }, 200));

  http.openapi(revokeRoute, async (c) => {
    await revokeToken(redis, c.req.valid("param").id);
    return c.body(null, 204);
  });
}
