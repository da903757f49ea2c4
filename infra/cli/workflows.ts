import { KindlingClient } from "../../shared/client/client.ts";
import { ApiError } from "../../shared/client/transport.ts";
import { KindlingError } from "../../shared/errors.ts";
import type { WorkflowSummary } from "../../shared/protocol/workflow.ts";
import type { WorkflowDefinition } from "../../shared/protocol/workflow-definition.ts";
import { defaultUser } from "./caller.ts";
import { wholeNumber } from "./flags.ts";
import type { RemoteOptions } from "./options.ts";
import { print, table } from "./output.ts";

function workflowTable(workflows: readonly WorkflowSummary[]): string {
  const rows = workflows.map(({ name, schedule = "by hand", paused, nextRunAt, activeRuns, latestRun }) => [
    name,
    schedule,
    paused ? "paused" : nextRunAt,
    activeRuns,
    latestRun && `${latestRun.id} ${latestRun.state}`,
  ]);
  return table([["NAME", "SCHEDULE", "NEXT", "ACTIVE", "LATEST RUN"], ...rows]);
}

export async function list({ url }: RemoteOptions): Promise<void> {
  const workflows = await new KindlingClient({ url }).workflows.list();
  print(workflows, () =>
    workflows.length > 0 ? workflowTable(workflows) : 'No workflows. "kindling workflow apply FILE" adds one.',
  );
}

/** Every file is read before any is applied. */
export async function apply(
  files: readonly string[],
  { url, paused }: RemoteOptions & { readonly paused?: boolean },
): Promise<void> {
  const { definitionOf } = await import("./definition-of.ts");
  const client = new KindlingClient({ url });
  const user = await defaultUser(client);
  const definitions = await Promise.all(files.map((file) => definitionOf(file, user)));
  for (const [place, given] of definitions.entries()) {
    const twin = definitions.findIndex(({ name }) => name === given.name);
    if (twin < place)
      throw new KindlingError("INVALID_WORKFLOW", `${files[place]}: ${files[twin]} has the name "${given.name}" too.`);
  }
  const applied: WorkflowSummary[] = [];
  for (const [place, given] of definitions.entries()) {
    const { definition, ...summary } = await client.workflows
      .apply(given.name, given, { paused })
      .catch((error: unknown) => {
        throw error instanceof ApiError ? new KindlingError(error.code, `${files[place]}: ${error.message}`) : error;
      });
    applied.push(summary);
  }
  print(applied, () => workflowTable(applied));
}

function stepTable({ steps }: WorkflowDefinition): string {
  const rows = Object.entries(steps).map(([name, { after = [], job, sensor }]) => [
    name,
    after.join(", "),
    sensor
      ? `waits for ${sensor.path ?? sensor.workflow ?? sensor.time ?? sensor.delay}`
      : (job?.file ?? (job?.sql && "SQL") ?? "code"),
  ]);
  return table([["STEP", "AFTER", "WORK"], ...rows]);
}

export async function show(name: string, { url }: RemoteOptions): Promise<void> {
  const workflow = await new KindlingClient({ url }).workflows.get(name);
  const { description, definition, updatedAssets, lastWebhook: webhook } = workflow;
  const parts = [
    workflowTable([workflow]),
    description,
    stepTable(definition),
    definition.params && `Parameters: ${JSON.stringify(definition.params)}`,
    updatedAssets.length > 0 && `Updated since its last run: ${updatedAssets.join(", ")}`,
    webhook && `Last webhook: ${webhook.event} of ${webhook.runId}, ${webhook.state}. ${webhook.cause ?? ""}`,
  ];
  print(workflow, () => parts.filter(Boolean).join("\n\n"));
}

export async function setPaused(name: string, paused: boolean, { url }: RemoteOptions): Promise<void> {
  const { workflows } = new KindlingClient({ url });
  const { definition, ...summary } = await (paused ? workflows.pause(name) : workflows.resume(name));
  print(summary, () => workflowTable([summary]));
}

export function remove(name: string, { url }: RemoteOptions): Promise<void> {
  return new KindlingClient({ url }).workflows.delete(name);
}

export async function touch(asset: string, { url }: RemoteOptions): Promise<void> {
  const workflows = await new KindlingClient({ url }).workflows.updateAsset(asset);
  print(workflows, () => `Told ${workflows.join(", ")}`);
}

interface PreviewOptions extends RemoteOptions {
  readonly timezone?: string;
  readonly from?: string;
  readonly count?: string;
}

export async function preview(cron: string, { url, timezone = "UTC", from, count }: PreviewOptions): Promise<void> {
  const request = { cron, timezone, from, count: wholeNumber("--count", count, 1, 1000) };
  const ticks = await new KindlingClient({ url }).workflows.preview(request);
  print(ticks, () => ticks.join("\n"));
}
