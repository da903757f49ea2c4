import { setMaxListeners } from "node:events";
import { codeOf, messageOf } from "../../../shared/errors.ts";
import type { Ending } from "../../../shared/protocol/journal.ts";
import { redacted } from "../../../shared/redaction/passwords.ts";
import { shortened } from "../../../shared/redaction/redactor.ts";
import type { Driver } from "./driver.ts";
import type { Job, Stage } from "./stage.ts";

const ERROR_CHARS = 2000;

/** How some work ended, given what it threw if it did. */
export function endingOf(thrown: readonly [unknown] | undefined): { readonly state: Ending; readonly error?: string } {
  if (!thrown) return { state: "succeeded" };
  const state = codeOf(thrown[0]) === "JOB_CANCELLED" ? "cancelled" : "failed";
  return { state, error: shortened(redacted(messageOf(thrown[0])), ERROR_CHARS) };
}

/** Runs whichever of the stage's tasks have no result, and all that they need. The values are all of one version. */
export async function runJob<R>(
  driver: Driver,
  stage: Stage<R>,
  partitions: readonly number[],
  queryId?: number,
): Promise<{ readonly values: R[]; readonly version: number }> {
  const ending = new AbortController();
  const job: Job = { id: driver.newId("job"), signal: ending.signal, stages: new Set() };
  setMaxListeners(0, job.signal);
  driver.jobs.add(ending);
  driver.requests.note({ kind: "jobStarted", jobId: job.id, name: stage.name, stageId: stage.id, queryId });
  let thrown: [unknown] | undefined;
  try {
    while (!partitions.every((partition) => stage.finished.has(partition))) await stage.ensure(partitions, job);
  } catch (error) {
    thrown = [error];
    throw error;
  } finally {
    driver.jobs.delete(ending);
    ending.abort();
    driver.requests.note({ kind: "jobEnded", jobId: job.id, ...endingOf(thrown) });
    driver.requests.flushBeforeProgram();
  }
  const outcome = {
    values: partitions.map((partition) => stage.finished.get(partition)?.value as R),
    version: stage.version,
  };
  for (const touched of [...job.stages].reverse()) touched.countUpdates();
  for (const hook of driver.afterJob) await hook();
  return outcome;
}
