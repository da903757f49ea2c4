/** From records to what the API shows. */
import { mapLimited } from "../../shared/async.ts";
import type {
  Backfill,
  RunState,
  RunSummary,
  Workflow,
  WorkflowRun,
  WorkflowRunPage,
  WorkflowSummary,
} from "../../shared/protocol/workflow.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { isoOf } from "../../shared/units.ts";
import { redactedDefinition } from "../access/redact-spec.ts";
import type { Stores } from "../services.ts";
import { isVisibleTo } from "./owner.ts";
import type { BackfillRecord, RunRecord } from "./records.ts";
import { findWorkflow, type WorkflowState } from "./state.ts";

const iso = (ms: number): string => new Date(ms).toISOString();

function runSummaryOf(workflow: string, run: RunRecord): RunSummary {
  const { id, kind, state, version, missedDeadline, error } = run;
  return {
    id,
    workflow,
    kind,
    state,
    logicalDate: iso(run.logicalDate),
    dataIntervalStart: iso(run.intervalStart),
    dataIntervalEnd: iso(run.intervalEnd),
    version,
    createdAt: iso(run.createdAt),
    startedAt: isoOf(run.startedAt),
    endedAt: isoOf(run.endedAt),
    missedDeadline,
    error,
  };
}

export function runOf(workflow: string, run: RunRecord): WorkflowRun {
  const steps = Object.entries(run.steps).map(
    ([name, { state, tries, apps, startedAt, endedAt, waitingFor, error }]) => [
      name,
      { state, tries, apps, startedAt: isoOf(startedAt), endedAt: isoOf(endedAt), waitingFor, error },
    ],
  );
  return { ...runSummaryOf(workflow, run), params: run.params, steps: Object.fromEntries(steps) };
}

export function backfillOf({ version, params, cursor, ...shown }: BackfillRecord): Backfill {
  return { ...shown, from: iso(shown.from), to: iso(shown.to), createdAt: iso(shown.createdAt) };
}

function summaryOf({ head, runs, liveRuns, updates, lastWebhook }: WorkflowState): WorkflowSummary {
  const { name, description, schedule, version, paused } = head;
  const latest = runs.get(Math.max(...runs.keys()));
  return {
    name,
    owner: head.owner?.user,
    description,
    schedule,
    version,
    paused,
    appliedAt: iso(head.appliedAt),
    nextRunAt: paused ? undefined : isoOf(head.nextRunAt),
    activeRuns: liveRuns.length,
    latestRun: latest && runSummaryOf(name, latest),
    updatedAssets: [...updates.keys()].sort(),
    lastWebhook,
  };
}

export async function workflowOf(state: WorkflowState): Promise<Workflow> {
  return { ...summaryOf(state), definition: redactedDefinition((await state.plan()).definition) };
}

/** By name. */
export async function listWorkflows(stores: Stores, user?: string): Promise<WorkflowSummary[]> {
  const names = await stores.redis.zrange(KEYS.workflowsDue, "0", "-1");
  const found = await mapLimited(names.sort(), 50, async (name) => {
    const state = await findWorkflow(stores, name);
    return state && isVisibleTo(user, state) ? [summaryOf(state)] : [];
  });
  return found.flat();
}

export interface RunQuery {
  readonly limit: number;
  readonly cursor?: string | undefined;
  readonly state?: RunState | undefined;
}

/** Latest logical date first. */
export async function listRuns(workflow: WorkflowState, { limit, cursor, state }: RunQuery): Promise<WorkflowRunPage> {
  const until = cursor === undefined ? Infinity : Date.parse(cursor) - 1;
  const isLiveOnly = state === "queued" || state === "running";
  const runs: WorkflowRun[] = [];
  for await (const run of isLiveOnly
    ? workflow.liveRuns.reverse()
    : workflow.runsUntil(until, Math.min(limit + 1, 50))) {
    if (run.logicalDate > until || run.state !== (state ?? run.state)) continue;
    if (runs.length === limit) return { runs, next: runs.at(-1)?.logicalDate };
    runs.push(runOf(workflow.head.name, run));
  }
  return { runs };
}
