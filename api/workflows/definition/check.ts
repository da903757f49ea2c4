/** What is refused when a workflow is applied. A stored definition is never checked again, so these rules may tighten. */
import type { Redis } from "ioredis";
import { ignoring, KindlingError, shownName } from "../../../shared/errors.ts";
import type { Rights } from "../../../shared/protocol/access.ts";
import type { AppRequest } from "../../../shared/protocol/app-record.ts";
import { type WorkflowDefinition, workflowDefinitionSchema } from "../../../shared/protocol/workflow-definition.ts";
import { ANYONE } from "../../access/caller.ts";
import { assertMayUseSecrets } from "../../access/secrets.ts";
import { pendingLimitsFor } from "../../queues/queues.ts";
import { at, parsed, refuse } from "../faults.ts";
import { assertAllowed } from "../webhook-hosts.ts";
import { checkStep } from "./check-step.ts";
import { paramsOf } from "./params.ts";
import { type Plan, planOf } from "./plan.ts";

function checkTriggers(plan: Plan): void {
  const { definition, timetable } = plan;
  const { schedule, every, assets = [], dataIntervals } = definition;
  if (schedule !== undefined && every !== undefined) refuse('every: Give "schedule" or "every", not both.');
  if (dataIntervals && !timetable.repeats) refuse("dataIntervals: This needs a schedule that repeats.");
  const { start, end } = timetable;
  if (start !== undefined && start > end) refuse("endDate: It is before startDate.");
  if (start !== undefined && timetable.repeats && (timetable.slotFrom(start)?.logicalDate ?? end) > end)
    refuse("endDate: The schedule never fires between startDate and this.");
  // Nobody is there to give the parameters of a run that starts by itself.
  if ((schedule ?? every ?? assets[0]) !== undefined) paramsOf(plan);
  const produced = [...plan.steps.values()].flatMap(({ produces }) => produces);
  const own = assets.find((asset) => produced.includes(asset));
  if (own !== undefined) refuse(`assets: The workflow produces ${shownName(own)} too, so it would start itself.`);
}

function checkShape(
  name: string,
  fields: unknown,
  hosts: readonly string[],
  owner: Rights,
): [WorkflowDefinition, Map<string, AppRequest>] {
  const definition = parsed(workflowDefinitionSchema, fields);
  if ((definition.name ?? name) !== name) refuse(`name: It is not the name in the path, ${shownName(name)}.`);
  const plan = planOf(definition);
  checkTriggers(plan);
  const { webhook } = definition;
  if (webhook) at("webhook.url", () => assertAllowed(webhook.url, hosts));
  const requests = new Map<string, AppRequest>();
  for (const step of plan.steps.values()) {
    const request = at(`steps.${step.name}`, () => checkStep(name, plan, step, owner));
    if (request) requests.set(step.name, request);
  }
  return [{ ...definition, name }, requests];
}

export async function checkDefinition(
  redis: Redis,
  name: string,
  fields: unknown,
  webhookHosts: readonly string[],
  owner: Rights = ANYONE,
): Promise<WorkflowDefinition> {
  const [definition, requests] = at("", () => checkShape(name, fields, webhookHosts, owner), "INVALID_WORKFLOW");
  for (const [step, request] of requests) {
    await assertMayUseSecrets(redis, owner, request.secrets)
      .then(() => pendingLimitsFor(redis, request))
      .catch(ignoring("QUEUE_STOPPED"))
      .catch((error: unknown) => {
        throw error instanceof KindlingError
          ? new KindlingError(error.code, `steps.${step}.job: ${error.message}`)
          : error;
      });
  }
  return definition;
}
