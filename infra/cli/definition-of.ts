/** From a workflow's file to a definition that stands alone: it holds its programs, so later edits change no run. */
import { basename, extname } from "node:path";
import { KindlingError } from "../../shared/errors.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import type { WorkflowDefinition } from "../../shared/protocol/workflow-definition.ts";
import { isScript } from "../../shared/sql-text.ts";
import { isS3 } from "../../shared/storage/location.ts";
import { gatherSources } from "../../workers/engine/compiler/compile.ts";
import { readWorkflowFile } from "../config/config-files.ts";
import { readText } from "../config/read-file.ts";
import { attached, locator } from "./spec-of.ts";

/** Such a path is known only when a step starts, and is then read by a worker. */
const isTemplate = (path: unknown): boolean => typeof path === "string" && path.includes("{{");

async function withFiles(job: JobSpec, file: string, cwd: string): Promise<JobSpec> {
  const folder = isTemplate(job.cwd ?? cwd) ? process.cwd() : (job.cwd ?? cwd);
  const locate = locator(file, folder);
  const whole = {
    ...job,
    ...(job.files && { files: job.files.map((one) => (isTemplate(one) ? one : attached(one, locate))) }),
  };
  const program = job.file === undefined || job.sources || isTemplate(job.file) ? undefined : locate(job.file);
  if (program === undefined || isS3(program)) return whole;
  // With another program beside it, the platform refuses the job.
  if (isScript(program)) return job.sql === undefined ? { ...whole, file: undefined, sql: readText(program) } : whole;
  return { ...whole, ...(await gatherSources(program, folder)) };
}

export async function definitionOf(
  file: string,
  defaultUser?: string,
): Promise<WorkflowDefinition & { readonly name: string }> {
  const definition = await readWorkflowFile(file);
  const { cwd = process.cwd(), user = defaultUser } = definition.defaults?.job ?? {};
  const filled = (job: JobSpec, place: string): Promise<JobSpec> =>
    withFiles(job, file, cwd).catch((error: unknown) => {
      throw error instanceof KindlingError
        ? new KindlingError(error.code, `${file}: ${place}.job: ${error.message}`)
        : error;
    });
  const steps: WorkflowDefinition["steps"] = {};
  for (const [name, step] of Object.entries(definition.steps))
    steps[name] = step.job ? { ...step, job: await filled(step.job, `steps.${name}`) } : step;
  return {
    ...definition,
    name: definition.name ?? basename(file, extname(file)),
    defaults: { ...definition.defaults, job: await filled({ ...definition.defaults?.job, cwd, user }, "defaults") },
    steps,
  };
}
