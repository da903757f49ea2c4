/** The one place where requests are let in. */
import type { HttpBindings } from "@hono/node-server";
import type { Context, MiddlewareHandler } from "hono";
import { matchedRoutes } from "hono/route";
import { TOKEN_PROTOCOL } from "../../shared/protocol/feed-socket.ts";
import { assertLoopbackHost, assertSameOrigin, hasLoopbackHost } from "../http/guards.ts";
import type { Services } from "../services.ts";
import { setCaller } from "./caller.ts";
import { assertOwn } from "./ownership.ts";
import { type Rule, ruleFor } from "./policy.ts";
import { forbidden, hasRole } from "./rights.ts";

interface Match {
  readonly rule: Rule | undefined;
  readonly id: string;
}

/** The first parameter, exactly as the handler at `index` will read it. */
function idAt({ req }: Context, index: number, path: string): string {
  const own = req.routeIndex;
  const name = /:(\w+)/.exec(path)?.[1];
  req.routeIndex = index;
  const id = name && req.param(name);
  req.routeIndex = own;
  return id ?? "";
}

/** Any of the routes that match may be the one that answers, so all of them count. */
function matchesOf(c: Context): Match[] {
  const method = c.req.method === "HEAD" ? "GET" : c.req.method;
  const routes = new Map(matchedRoutes(c).map(({ path }, index) => [path, index]));
  routes.delete("/*");
  return [...routes].map(([path, index]) => ({ rule: ruleFor(method, path), id: idAt(c, index, path) }));
}

/** A browser can give a WebSocket no header but this one. Unlike a URL, it does not end up in logs. */
function authorizationOfSocket({ req }: Context): string | undefined {
  const offered = req.header("sec-websocket-protocol")?.split(",") ?? [];
  const token = offered.map((one) => one.trim()).find((one) => one.startsWith(TOKEN_PROTOCOL));
  return token && `Bearer ${Buffer.from(token.slice(TOKEN_PROTOCOL.length), "base64url")}`;
}

export const gate =
  (services: Services): MiddlewareHandler =>
  async (c, next) => {
    const { authenticator } = services;
    const matches = matchesOf(c);
    assertSameOrigin(c);
    if (matches.length > 0 && matches.every(({ rule }) => rule?.role === "public")) {
      if (!hasLoopbackHost(c) && (await authenticator.isOpen())) assertLoopbackHost(c);
      return next();
    }
    // Whoever closes the API, or revokes their own token, should still get the answer.
    const reply = c.req.path.startsWith("/v1/tokens") ? undefined : (c.env as HttpBindings | undefined)?.outgoing;
    const caller = await authenticator.identify(c.req.header("authorization") ?? authorizationOfSocket(c), reply);
    if (caller.isOpen) assertLoopbackHost(c);
    for (const { rule, id } of matches) {
      if (!rule) throw forbidden("This route has no entry in the access policy, so nobody may use it.");
      if (rule.role !== "public" && !hasRole(caller, rule.role))
        throw forbidden(`This needs the role ${rule.role}, and your token has the role ${caller.role}.`);
      await assertOwn(services, caller, rule, id);
    }
    setCaller(c, caller);
    return next();
  };
