import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import type { MiddlewareHandler } from "hono";
import { routePath } from "hono/route";
import { Counts, type Metric, metric, metricsResponse } from "../../shared/metrics.ts";

const requests = new Counts();
const seconds = new Counts();

const metricsRoute = createRoute({
  method: "get",
  path: "/metrics",
  summary: "Get the metrics of the platform and of this process",
  responses: { 200: { description: "In Prometheus's text format" } },
});

/** By the route's pattern and the reply's status, so that no caller can add series without end. */
export const countRequests: MiddlewareHandler = async (c, next) => {
  const start = performance.now();
  await next();
  const path = routePath(c, -1);
  const labels = { route: path === "/*" ? "none" : `${c.req.method} ${path}`, status: String(c.res.status) };
  requests.add(labels);
  seconds.add(labels, (performance.now() - start) / 1000);
};

export const requestMetrics = (): Metric[] => [
  metric("http_requests_total", "Requests that this API has answered", requests.samples),
  metric("http_request_seconds_total", "Time until their replies began, holding included", seconds.samples),
];

export function addMetricsRoutes(http: OpenAPIHono): void {
  http.openapi(metricsRoute, async (c) => {
    const { body, headers } = await metricsResponse();
    return c.newResponse(body, { headers });
  });
}
