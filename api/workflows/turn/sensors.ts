/** A sensor is a look that a scheduler takes now and then. Between looks it is only a time in Redis. */
import { within } from "../../../shared/async.ts";
import { codeOf, type ErrorInfo, errorInfo, KindlingError } from "../../../shared/errors.ts";
import type { Sensor } from "../../../shared/protocol/workflow-definition.ts";
import { boundsOf } from "../../../shared/storage/fence.ts";
import { storageWithin } from "../../../shared/storage/fenced-storage.ts";
import { child } from "../../../shared/storage/location.ts";
import type { Storage } from "../../../shared/storage/storage.ts";
import { formatDuration, millisOf } from "../../../shared/units.ts";
import { confinedUser } from "../../access/caller.ts";
import { noSuchStep } from "../definition/plan.ts";
import { isVisibleTo, rightsOfOwner } from "../owner.ts";
import { dateText, findStep, hasFailed } from "../records.ts";
import { type Target, targetOf } from "../sensor-target.ts";
import { findWorkflow, type WorkflowState } from "../state.ts";
import { renderSensor } from "../templates/work.ts";
import { DAY_MS } from "../timetable/clock.ts";
import { endStep, failTry, faultOfStep, type StepInRun, scopeFor, succeed } from "./tries.ts";

const DEFAULT_INTERVAL_MS = 60_000;
const DEFAULT_TIMEOUT_MS = 7 * DAY_MS;
/** The workflow's other steps wait for a look, so a storage that does not answer is given up on. */
const LOOK_MS = 2000;

type Sight =
  | { readonly kind: "met" }
  | { readonly kind: "waiting"; readonly what: string; readonly until?: number }
  | { readonly kind: "failed"; readonly error: ErrorInfo };

const MET: Sight = { kind: "met" };

async function lookForObject(storage: Storage, location: string): Promise<Sight> {
  // A folder's name stands for its _SUCCESS: the folder itself is there long before it is whole.
  const found = await Promise.all([storage.stat(location), storage.stat(child(location, "_SUCCESS"))]);
  return found.some(Boolean) ? MET : { kind: "waiting", what: location };
}

/** As in Airflow, a run that has failed is waited for too, since somebody may clear it. */
async function lookForRun(state: WorkflowState, target: Target & { kind: "run" }): Promise<Sight> {
  const { workflow, logicalDate, step } = target;
  const found = await findWorkflow(state.stores, workflow);
  const user = confinedUser(await rightsOfOwner(state));
  const other = found && isVisibleTo(user, found) ? found : undefined;
  const run = await other?.findRun(logicalDate);
  const what = `${step ? `step ${step} of ` : ""}the run of ${workflow} for ${dateText(logicalDate)}`;
  if (!run) return { kind: "waiting", what: `${what}, which does not exist${other ? "" : ", nor does that workflow"}` };
  const awaited = step === undefined ? run : findStep(run, step);
  if (!awaited)
    throw new KindlingError("STEP_NOT_FOUND", `${workflow}: ${noSuchStep(`${step}`, Object.keys(run.steps))}`);
  return awaited.state === "succeeded" ? MET : { kind: "waiting", what: `${what}, whose state is ${awaited.state}` };
}

async function look(context: StepInRun, sensor: Sensor): Promise<Sight> {
  const { state, run, plan } = context;
  const target = targetOf(renderSensor(sensor, await scopeFor(context)), run, plan);
  switch (target.kind) {
    case "time":
      return state.now >= target.time ? MET : { kind: "waiting", what: dateText(target.time), until: target.time };
    case "run":
      return lookForRun(state, target);
    case "object": {
      const silent: Sight = { kind: "waiting", what: `${target.location}, whose storage does not answer` };
      const storage = storageWithin(boundsOf(state.stores.layout, (await rightsOfOwner(state)).prefixes));
      const seen = lookForObject(storage, target.location).catch(
        (error: unknown): Sight =>
          codeOf(error) === "STORAGE_UNAVAILABLE" ? silent : { kind: "failed", error: errorInfo(error) },
      );
      return (await within(LOOK_MS, seen)) ?? silent;
    }
  }
}

export async function watchSensor(context: StepInRun, sensor: Sensor): Promise<void> {
  const { state, step, record } = context;
  const { now } = state;
  const sight = await look(context, sensor).catch((error): Sight => ({ kind: "failed", error: faultOfStep(error) }));
  const timeoutMs = step.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  const givesUpAt = (record.startedAt ?? now) + timeoutMs;
  if (sight.kind === "met") succeed(context, now);
  else if (sight.kind === "failed") failTry(context, sight.error, now);
  else if (now < givesUpAt) {
    record.waitingFor = sight.what;
    record.nextAt = Math.min(givesUpAt, sight.until ?? now + (millisOf(sensor.interval) ?? DEFAULT_INTERVAL_MS));
  } else {
    const message = `The sensor waited ${formatDuration(timeoutMs)} for ${sight.what}.`;
    endStep(record, "failed", now, { code: "SENSOR_TIMEOUT", message });
  }
  if (sensor.softFail && hasFailed(record)) record.state = "skipped";
}
