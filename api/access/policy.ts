/** Who may use each route. A route that is not here is refused to everybody. */
import type { Role } from "../../shared/protocol/access.ts";

export type Subject = "app" | "session" | "batch" | "workflow";

export interface Rule {
  /** The least that may. */
  readonly role: Role | "public";
  /** What the route's first parameter names. Unless the caller is an admin, it must be the caller's own. */
  readonly owns?: Subject;
  /** The route makes the subject act, so the caller must also have all the rights that the subject has. */
  readonly drives?: boolean;
}

const WORKFLOW = "/v1/workflows/{name}";

/** `/*` at the end stands for every route below. */
const POLICY: readonly (readonly [Rule, ...routes: string[]])[] = [
  [{ role: "public" }, "GET /healthz", "GET /readyz", "GET /", "GET /console/*"],
  [
    { role: "viewer" },
    ...["GET /v1/whoami", "GET /openapi.json", "POST /v1/schedules/preview"],
    ...["GET /v1/queues", "GET /v1/queues/{name}", "GET /v1/workers", "GET /v1/workers/wanted"],
    ...["GET /v1/load", "GET /metrics"],
    ...["GET /api/v1/version", "GET /ws/v1/cluster", "GET /ws/v1/cluster/info", "GET /ws/v1/cluster/metrics"],
    ...["GET /ws/v1/cluster/nodes", "GET /ws/v1/cluster/scheduler"],
    // These confine what they list to the caller's own.
    ...["GET /v1/apps", "GET /v1/workflows", "GET /v1/usage", "GET /v1/secrets", "GET /batches"],
    ...["GET /api/v1/applications", "GET /ws/v1/cluster/apps"],
  ],
  [
    { role: "viewer", owns: "app" },
    ...["GET /v1/apps/{id}", "GET /v1/apps/{id}/*", "GET /api/v1/applications/{id}", "GET /api/v1/applications/{id}/*"],
    ...["GET /ws/v1/cluster/apps/{id}", "GET /ws/v1/cluster/apps/{id}/state"],
  ],
  [{ role: "viewer", owns: "batch" }, "GET /batches/{id}", "GET /batches/{id}/*"],
  [{ role: "viewer", owns: "workflow" }, `GET ${WORKFLOW}`, `GET ${WORKFLOW}/*`],
  // What these may start depends on their bodies, so their handlers check that.
  [
    { role: "submitter" },
    ...["POST /v1/apps", "POST /v1/sessions", "POST /batches", `PUT ${WORKFLOW}`, "POST /v1/assets/updates"],
  ],
  [
    { role: "submitter", owns: "app" },
    ...["POST /v1/apps/{id}/kill", "POST /v1/apps/{id}/rerun", "PUT /ws/v1/cluster/apps/{id}/state"],
    ...["POST /v1/apps/{id}/streams/stop", "POST /v1/apps/{id}/streams/{stream}/stop"],
  ],
  [
    { role: "submitter", owns: "app", drives: true },
    "POST /internal/apps/{id}/reports",
    "GET /internal/apps/{id}/orders",
  ],
  [{ role: "submitter", owns: "session" }, "DELETE /v1/sessions/{id}"],
  [{ role: "submitter", owns: "session", drives: true }, "POST /v1/sessions/{id}/sql"],
  [{ role: "submitter", owns: "batch" }, "DELETE /batches/{id}"],
  [
    { role: "submitter", owns: "workflow" },
    ...[`DELETE ${WORKFLOW}`, `POST ${WORKFLOW}/pause`],
    ...[`POST ${WORKFLOW}/runs/{run}/kill`, `POST ${WORKFLOW}/backfills/{id}/cancel`],
  ],
  [
    { role: "submitter", owns: "workflow", drives: true },
    ...[`POST ${WORKFLOW}/resume`, `POST ${WORKFLOW}/runs`],
    ...[`POST ${WORKFLOW}/runs/{run}/clear`, `POST ${WORKFLOW}/backfills`],
  ],
  [
    { role: "admin" },
    ...["PUT /v1/queues/{name}", "DELETE /v1/queues/{name}"],
    ...["GET /v1/tokens", "POST /v1/tokens", "DELETE /v1/tokens/{id}"],
    ...["PUT /v1/secrets/{name}", "DELETE /v1/secrets/{name}"],
  ],
];

/** Without the names of its parameters, whether OpenAPI or Hono spells them. */
const shapeOf = (route: string): string => route.replace(/\/[:{][^/]*/g, "/{}");

const RULES = new Map(POLICY.flatMap(([rule, ...routes]) => routes.map((route) => [shapeOf(route), rule] as const)));

/** `path` is the route's pattern, not the request's path. */
export function ruleFor(method: string, path: string): Rule | undefined {
  const shape = shapeOf(`${method} ${path}`);
  const above = [...shape.matchAll(/\//g)].map(({ index }) => `${shape.slice(0, index)}/*`).reverse();
  return [shape, ...above].map((one) => RULES.get(one)).find(Boolean);
}
