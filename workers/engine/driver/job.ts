import { setMaxListeners } from "node:events";
import type { Driver } from "./driver.ts";
import type { Job, Stage } from "./stage.ts";

/** Runs whichever of the stage's tasks have no result, and all that they need. The values are all of one version. */
export async function runJob<R>(
  driver: Driver,
  stage: Stage<R>,
  partitions: readonly number[],
): Promise<{ readonly values: R[]; readonly version: number }> {
  const ending = new AbortController();
  const job: Job = { signal: ending.signal, stages: new Set() };
  setMaxListeners(0, job.signal);
  driver.jobs.add(ending);
  try {
    while (!partitions.every((partition) => stage.finished.has(partition))) await stage.ensure(partitions, job);
  } finally {
    driver.jobs.delete(ending);
    ending.abort();
  }
  const outcome = {
    values: partitions.map((partition) => stage.finished.get(partition)?.value as R),
    version: stage.version,
  };
  for (const touched of [...job.stages].reverse()) touched.countUpdates();
  for (const hook of driver.afterJob) await hook();
  return outcome;
}
