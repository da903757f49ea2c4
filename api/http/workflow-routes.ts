import { createRoute, type OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import { z } from "zod";
import { workflowFieldsOf } from "../../shared/config/fields-of.ts";
import { KindlingError, messageOf } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { closedObject, instant } from "../../shared/protocol/fields.ts";
import { previewRequestSchema, workflowSchema, workflowSummarySchema } from "../../shared/protocol/workflow.ts";
import { assetName, workflowDefinitionSchema, workflowName } from "../../shared/protocol/workflow-definition.ts";
import { decodeText } from "../../shared/text.ts";
import { formatSize } from "../../shared/units.ts";
import { callerOf, onlyUser } from "../access/caller.ts";
import type { Services } from "../services.ts";
import { updateAsset } from "../workflows/assets.ts";
import { checkDefinition } from "../workflows/definition/check.ts";
import { at, parsed } from "../workflows/faults.ts";
import { ownerAfter } from "../workflows/owner.ts";
import { findWorkflow, readWorkflow } from "../workflows/state.ts";
import { previewTicks } from "../workflows/timetable/timetable.ts";
import { listWorkflows, workflowOf } from "../workflows/views.ts";
import { apply, change, remove } from "../workflows/workflows.ts";
import { jsonBody } from "./guards.ts";
import { body, failures, json, workflowParams } from "./route-parts.ts";

const path = "/v1/workflows/{name}";
const oneWorkflow = { 200: json(workflowSchema, "The workflow"), ...failures };
const named = { params: workflowParams };
const applyQuery = z.object({ paused: z.stringbool().optional().meta({ description: "By default, as it was" }) });

const applyRoute = createRoute({
  method: "put",
  path,
  summary: "Create a workflow or replace its definition; a refusal leaves the one before",
  request: {
    params: workflowParams,
    query: applyQuery,
    body: {
      required: true,
      content: {
        "application/json": { schema: workflowDefinitionSchema },
        "application/yaml": { schema: workflowDefinitionSchema },
      },
    },
  },
  responses: oneWorkflow,
});

const listRoute = createRoute({
  method: "get",
  path: "/v1/workflows",
  summary: "List workflows",
  responses: { 200: json(z.object({ workflows: z.array(workflowSummarySchema) }), "By name"), ...failures },
});

const getRoute = createRoute({
  method: "get",
  path,
  summary: "Get a workflow",
  request: named,
  responses: oneWorkflow,
});

const deleteRoute = createRoute({
  method: "delete",
  path,
  summary: "Delete a workflow that has no live run, with its runs",
  request: named,
  responses: { 204: { description: "It is gone" }, ...failures },
});

const assetRoute = createRoute({
  method: "post",
  path: "/v1/assets/updates",
  summary: "Say that an asset was updated",
  middleware: jsonBody,
  request: { body: body(closedObject({ asset: assetName }), "Which") },
  responses: { 200: json(z.object({ workflows: z.array(z.string()) }), "Those that wait for it"), ...failures },
});

const previewRoute = createRoute({
  method: "post",
  path: "/v1/schedules/preview",
  summary: "List the ticks of a cron",
  middleware: jsonBody,
  request: { body: body(previewRequestSchema, "By default ten, in UTC, from now") },
  responses: { 200: json(z.object({ ticks: z.array(instant) }), "Those at or after `from`"), ...failures },
});

async function definitionIn(c: Context): Promise<unknown> {
  const [, syntax] =
    /^(?:application|text)\/(?:x-)?(json|yaml)\s*(?:;|$)/.exec(c.req.header("content-type")?.toLowerCase() ?? "") ?? [];
  if (!syntax)
    throw new KindlingError(
      "UNSUPPORTED_MEDIA_TYPE",
      'Send the header "Content-Type: application/json", or application/yaml.',
    );
  const text = decodeText(new Uint8Array(await c.req.arrayBuffer()), "body");
  if (syntax === "json") {
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new KindlingError("INVALID_WORKFLOW", `The body is not JSON: ${messageOf(error)}.`);
    }
  }
  if (text.length > LIMITS.workflowYamlBytes)
    throw new KindlingError(
      "BODY_TOO_LARGE",
      `YAML may take ${formatSize(LIMITS.workflowYamlBytes)}. Send more as JSON.`,
    );
  const { readYaml } = await import("../../shared/config/yaml.ts");
  return at("", () => workflowFieldsOf(readYaml(text, "body", "core")), "INVALID_WORKFLOW");
}

export function addWorkflowRoutes(http: OpenAPIHono, services: Services): void {
  // The body may be YAML, so the handler validates it.
  http.openAPIRegistry.registerPath(applyRoute);
  http.put(applyRoute.getRoutingPath(), async (c) => {
    const name = at("name", () => parsed(workflowName, c.req.param("name")), "INVALID_WORKFLOW");
    const options = parsed(applyQuery, c.req.query());
    const caller = callerOf(c);
    const owner = ownerAfter((await findWorkflow(services, name))?.head, caller);
    const definition = await checkDefinition(services.redis, name, await definitionIn(c), services.webhookHosts, owner);
    return c.json(await workflowOf(await apply(services, name, definition, { ...options, caller })), 200);
  });

  http.openapi(listRoute, async (c) => c.json({ workflows: await listWorkflows(services, onlyUser(c)) }, 200));

  http.openapi(getRoute, async (c) =>
    c.json(await workflowOf(await readWorkflow(services, c.req.valid("param").name)), 200),
  );

  http.openapi(deleteRoute, async (c) => {
    await remove(services, c.req.valid("param").name);
    return c.body(null, 204);
  });

  for (const [verb, summary] of [
    ["pause", "Let no tick or asset start a run"],
    ["resume", "Undo a pause"],
  ] as const) {
    const route = createRoute({
      method: "post",
      path: `${path}/${verb}`,
      summary,
      request: named,
      responses: oneWorkflow,
    });
    http.openapi(route, async (c) => {
      const workflow = await change(services, c.req.valid("param").name, (state) => {
        state.head.paused = verb === "pause";
        return workflowOf(state);
      });
      return c.json(workflow, 200);
    });
  }

  http.openapi(assetRoute, async (c) =>
    c.json({ workflows: await updateAsset(services.redis, c.req.valid("json").asset, onlyUser(c)) }, 200),
  );

  http.openapi(previewRoute, (c) => {
    const ticks = previewTicks(c.req.valid("json"), Date.now());
    return c.json({ ticks: ticks.map((tick) => new Date(tick).toISOString()) }, 200);
  });
}
