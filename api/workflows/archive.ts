/** Definitions and ended runs, in storage. Neither ever changes. */
import { createHash } from "node:crypto";
import { mapLimited } from "../../shared/async.ts";
import type { WorkflowDefinition } from "../../shared/protocol/workflow-definition.ts";
import { storage } from "../../shared/storage/any-storage.ts";
import { findDocument, readDocument, writeDocument } from "../../shared/storage/documents.ts";
import type { Layout, WorkflowId } from "../../shared/storage/layout.ts";
import { nameOf } from "../../shared/storage/location.ts";
import { MIB } from "../../shared/units.ts";
import { Recent } from "../apps/recent.ts";
import { type Plan, planOf } from "./definition/plan.ts";
import type { RunRecord } from "./records.ts";

const MOST_CHARS_KEPT = 32 * MIB;
const plans = new Recent<Plan>(MOST_CHARS_KEPT);

export const versionOf = (definition: WorkflowDefinition): string =>
  createHash("sha256").update(JSON.stringify(definition)).digest("hex").slice(0, 20);

export async function readPlan(layout: Layout, workflow: WorkflowId, version: string): Promise<Plan> {
  const location = layout.definition(workflow, version);
  const known = plans.get(location);
  if (known) return known;
  const plan = planOf(await readDocument<WorkflowDefinition>(location));
  return plans.set(location, plan, JSON.stringify(plan.definition).length);
}

export const writeRun = (layout: Layout, workflow: WorkflowId, run: RunRecord): Promise<void> =>
  writeDocument(layout.workflowRun(workflow, run.logicalDate, run.generation), run);

/** Newest first, beginning with the latest at or before `until`, and of each run its last generation. */
export async function* readRuns(
  layout: Layout,
  workflow: WorkflowId,
  until: number,
  atOnce: number,
): AsyncGenerator<RunRecord> {
  // One may have expired since it was listed.
  const read = async (locations: string[]): Promise<RunRecord[]> =>
    (await mapLimited(locations, 16, findDocument<RunRecord>)).filter((run) => run !== undefined);
  const locations: string[] = [];
  let lastStem: string | undefined;
  for await (const { location } of storage.list(layout.workflowRuns(workflow), {
    after: layout.workflowRunStem(until),
  })) {
    const stem = /^(\w+)-\w+\.json$/.exec(nameOf(location))?.[1] ?? lastStem;
    if (stem !== lastStem && locations.push(location) === atOnce) yield* await read(locations.splice(0));
    lastStem = stem;
  }
  yield* await read(locations);
}

/** Removes the runs whose logical date and whose move to storage both lie before a time. */
export async function pruneRuns(layout: Layout, workflow: WorkflowId, before: number): Promise<void> {
  const older = storage.list(layout.workflowRuns(workflow), { after: layout.workflowRunStem(before) });
  const expired = (await Array.fromAsync(older)).filter(({ modifiedAt = Infinity }) => modifiedAt < before);
  await storage.remove(expired.map(({ location }) => location));
}
