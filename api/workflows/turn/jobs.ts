/** A try of a job is one app. */
import { hasEnded } from "../../../shared/protocol/app-record.ts";
import { type JobSpec, jobSpecSchema } from "../../../shared/protocol/job-spec.ts";
import { KEYS } from "../../../shared/redis/keys.ts";
import { millisOf } from "../../../shared/units.ts";
import { assertMayUseSecrets } from "../../access/secrets.ts";
import { requestBy } from "../../access/submission.ts";
import { prepare, queueFull } from "../../apps/acceptance.ts";
import { findRecord } from "../../apps/records.ts";
import { type PendingLimit, pendingLimitsFor } from "../../queues/queues.ts";
import { at, parsed } from "../faults.ts";
import { rightsOfOwner } from "../owner.ts";
import type { WorkflowState } from "../state.ts";
import { renderJob } from "../templates/work.ts";
import { beginTry, failTry, faultOfStep, type StepInRun, scopeFor, succeed } from "./tries.ts";

const QUEUE_RETRY_MS = 2000;
/** The end of an app wakes its workflow. This look is for the case that nobody foresaw. */
const LOOK_AGAIN_MS = 60_000;

async function assertRoom({ stores, apps }: WorkflowState, limits: readonly PendingLimit[]): Promise<void> {
  for (const limit of limits) {
    const own = apps.filter((app) => app.limits.some(({ queue }) => queue === limit.queue)).length;
    if (own + (await stores.redis.scard(KEYS.pending(limit.queue))) >= limit.most) throw queueFull(limit);
  }
}

async function prepareApp(context: StepInRun, job: JobSpec): Promise<string> {
  const { state, run, step } = context;
  const { name } = state.head;
  const filled = renderJob(job, await scopeFor(context));
  const timeoutMs = Math.min(step.timeoutMs ?? Infinity, millisOf(job.timeout) ?? Infinity);
  const fields = {
    ...filled,
    name: filled.name ?? `${name}.${step.name}`.slice(0, 200),
    timeout: timeoutMs < Infinity ? timeoutMs / 1000 : undefined,
  };
  const spec = at("job", () => parsed(jobSpecSchema, fields), "INVALID_SPEC");
  const owner = await rightsOfOwner(state);
  const request = { ...requestBy(owner, spec), workflow: { name, runId: run.id, step: step.name } };
  await assertMayUseSecrets(state.stores.redis, owner, request.secrets);
  const limits = await pendingLimitsFor(state.stores.redis, request);
  await assertRoom(state, limits);
  const app = await prepare(state.stores, spec, request, limits);
  state.apps.push(app);
  return app.record.id;
}

/** A queue that is full or stopped costs no try. */
export async function startJob(context: StepInRun, job: JobSpec): Promise<void> {
  const { state, record } = context;
  const outcome = await prepareApp(context, job).catch(faultOfStep);
  if (typeof outcome !== "string" && ["QUEUE_FULL", "QUEUE_STOPPED"].includes(outcome.code)) {
    record.waitingFor = `its queue to take its app. ${outcome.message}`;
    record.nextAt = state.now + QUEUE_RETRY_MS;
    return;
  }
  beginTry(context);
  if (typeof outcome === "string") record.apps.push(outcome);
  else failTry(context, outcome, state.now);
  state.wakeBy(state.now + LOOK_AGAIN_MS);
}

export async function watchJob(context: StepInRun): Promise<void> {
  const { state, record } = context;
  const appId = record.apps.at(-1) ?? "";
  state.wakeBy(state.now + LOOK_AGAIN_MS);
  if (state.apps.some((app) => app.record.id === appId)) return;
  const app = await findRecord(state.stores, appId).catch(faultOfStep);
  if ("code" in app) failTry(context, app, state.now);
  else if (app.state === "succeeded") succeed(context, app.endedAt ?? state.now);
  else if (hasEnded(app.state) && app.error) failTry(context, app.error, app.endedAt ?? state.now);
}
