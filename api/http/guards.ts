import { isIPv4 } from "node:net";
import type { Context, MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { formatSize } from "../../shared/units.ts";

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith("127."));
}

const hostOf = (c: Context): string => (c.req.header("host") ?? new URL(c.req.url).host).toLowerCase();

export const hasLoopbackHost = (c: Context): boolean => isLoopback(hostOf(c).replace(/:\d+$/, ""));

/** An open API runs code for whoever reaches it, as any web page can under a name of its own that it has pointed here. */
export function assertLoopbackHost(c: Context): void {
  if (hasLoopbackHost(c)) return;
  throw new KindlingError(
    "FOREIGN_HOST",
    "This API has no tokens, so it answers only requests addressed to localhost or a loopback address.",
  );
}

/** Any web page can send requests to loopback, and a browser adds by itself the Basic password that it was once given. */
export function assertSameOrigin(c: Context): void {
  const origin = c.req.header("origin")?.toLowerCase();
  if (origin !== undefined && origin.replace(/^https?:\/\//, "") !== hostOf(c))
    throw new KindlingError("FOREIGN_ORIGIN", "This API answers no requests from pages of another origin.");
}

/** Logs and names are users' text: no browser may take them for a page, or keep them. */
export const textOnly: MiddlewareHandler = (c, next) => {
  c.header("X-Content-Type-Options", "nosniff");
  if (!/^\/(console\/|$)/.test(c.req.path)) {
    c.header("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
    c.header("Cache-Control", "no-store");
  }
  return next();
};

export const limitedBody: MiddlewareHandler = bodyLimit({
  maxSize: LIMITS.requestBodyBytes,
  onError: () => {
    throw new KindlingError(
      "BODY_TOO_LARGE",
      `The request is larger than ${formatSize(LIMITS.requestBodyBytes)}. Put programs and data in storage and name them by URL.`,
    );
  },
});

export const jsonBody: MiddlewareHandler = (c, next) => {
  if (/^application\/json\s*(;|$)/i.test(c.req.header("content-type") ?? "")) return next();
  throw new KindlingError(
    "UNSUPPORTED_MEDIA_TYPE",
    'Send the body as JSON, with the header "Content-Type: application/json".',
  );
};

/** For a route whose body may be left out. One in another form must not pass for none. */
export const jsonBodyIfAny: MiddlewareHandler = async (c, next) => {
  if ((await c.req.text()) !== "") return jsonBody(c, next);
  c.req.bodyCache = {};
  c.req.raw = new Request(c.req.url, { method: c.req.method, signal: c.req.raw.signal });
  return next();
};
