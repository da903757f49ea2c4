import { isIPv4 } from "node:net";
import type { MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { formatSize } from "../../shared/units.ts";

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith("127."));
}

/**
 * The API runs code, and any web page can send requests to loopback: directly (its Origin gives it away) or under a
 * name of its own that it has pointed here (its Host does).
 */
export const sameMachineOnly: MiddlewareHandler = (c, next) => {
  const host = c.req.header("host") ?? new URL(c.req.url).host;
  if (!isLoopback(host.replace(/:\d+$/, ""))) {
    throw new KindlingError(
      "FOREIGN_HOST",
      "This API answers only requests addressed to localhost or a loopback address.",
    );
  }
  const origin = c.req.header("origin");
  if (origin !== undefined && origin.toLowerCase() !== `http://${host.toLowerCase()}`) {
    throw new KindlingError("FOREIGN_ORIGIN", "This API answers no requests from pages of another origin.");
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
