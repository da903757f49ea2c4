/** A step is checked by filling in its templates for a made-up run, and doing all that a try does short of starting. */

import { shownName } from "../../../shared/errors.ts";
import type { Rights } from "../../../shared/protocol/access.ts";
import type { AppRequest } from "../../../shared/protocol/app-record.ts";
import { type JobSpec, jobSpecSchema } from "../../../shared/protocol/job-spec.ts";
import type { Sensor } from "../../../shared/protocol/workflow-definition.ts";
import { checkName } from "../../../shared/settings/check.ts";
import { s3aPartOf } from "../../../shared/storage/s3a/conf.ts";
import { requestBy } from "../../access/submission.ts";
import { assertPaths } from "../../apps/acceptance.ts";
import { at, parsed, refuse } from "../faults.ts";
import { targetOf } from "../sensor-target.ts";
import { surroundingsOf } from "../templates/sql.ts";
import { type Path, pathsOf, type Template } from "../templates/syntax.ts";
import { lookUp, type Scope, scopeOf } from "../templates/values.ts";
import { renderJob, renderSensor, templatesOf } from "../templates/work.ts";
import { slotAt } from "../timetable/timetable.ts";
import { noSuchStep, type Plan, type StepPlan, withDownstream } from "./plan.ts";

const SAMPLE_SLOT = slotAt(Date.UTC(2000, 0));

/** Whether the sample has a value for it. */
function checkPath(plan: Plan, step: StepPlan, path: Path, sample: Scope): boolean {
  const [root, name, fact] = path;
  if (root === "params" && name !== undefined && lookUp(sample, [root, name]) === null) return false;
  if (root !== "steps") {
    lookUp(sample, path);
    return true;
  }
  if (fact !== "result" && fact !== "state") refuse("Expected steps.NAME.result or steps.NAME.state.");
  const other = plan.steps.get(String(name)) ?? refuse(noSuchStep(String(name), plan.steps.keys()));
  if (other === step || !withDownstream(plan, [other.name]).has(step.name))
    refuse(`This step does not come after ${shownName(other.name)}, so that may not have run.`);
  if (fact === "result" && other.work.kind === "sensor")
    refuse(`${shownName(other.name)} is a sensor, and has no result.`);
  return false;
}

/** `${name}` pastes a setting into SQL as code, which would undo what templates do to keep a value a value. */
function checkSql(sql: string, templates: ReadonlyMap<string, Template>): void {
  surroundingsOf(templates.get("job.sql") ?? []);
  const readsValues = [...templates].some(
    ([place, template]) =>
      /^job\.(sql|conf)/.test(place) && pathsOf(template).some(([root]) => root === "params" || root === "steps"),
  );
  const [variable] = /\$\{(?!secret:)[^\s{}]{1,200}\}/.exec(sql) ?? [];
  if (readsValues && variable)
    refuse(`${variable} could turn a parameter or a result into SQL. Use {{ … }} in its place.`);
}

function checkJob(job: JobSpec, templates: ReadonlyMap<string, Template>): void {
  if (job.deployMode === "client") refuse("job.deployMode: A step has no client to run its driver.");
  const { sql } = at("job", () => parsed(jobSpecSchema, job));
  if (sql !== undefined) at("job.sql", () => checkSql(sql, templates));
}

function checkSensor(workflow: string, sensor: Sensor): void {
  const kinds = [sensor.path, sensor.time, sensor.delay, sensor.workflow].filter((one) => one !== undefined);
  if (kinds.length !== 1) refuse('sensor: Give exactly one of "path", "time", "delay" and "workflow".');
  const stray = (["step", "logicalDate", "offset"] as const).find((field) => sensor[field] !== undefined);
  if (stray && sensor.workflow === undefined) refuse(`sensor.${stray}: This goes only with "workflow".`);
  if (sensor.workflow === workflow && !stray) refuse("sensor.workflow: The run would wait for itself.");
  if (sensor.path?.includes("*")) refuse("sensor.path: Name one object, such as a folder's _SUCCESS, without a *.");
}

/** Those without templates. The settings of S3 depend on each other, so they are left out together. */
function settingsKnownEarly(conf: JobSpec["conf"] = {}): JobSpec["conf"] {
  const isTemplate = (value: unknown): boolean => String(value).includes("{{");
  const ofS3 = s3aPartOf(conf) ?? {};
  const later = Object.values(ofS3).some(isTemplate) ? ofS3 : {};
  return Object.fromEntries(Object.entries(conf).filter(([key, value]) => !isTemplate(value) && !(key in later)));
}

/** Returns what a job would ask of its queue, if that is known before a run. */
export function checkStep(workflow: string, plan: Plan, step: StepPlan, owner: Rights): AppRequest | undefined {
  const { work } = step;
  const own = plan.definition.steps[step.name];
  if (Boolean(own?.job) === Boolean(own?.sensor)) refuse('Give exactly one of "job" and "sensor".');
  const sample = scopeOf({ ...SAMPLE_SLOT, id: "run", params: plan.definition.params ?? {} });
  const templates = templatesOf(work);
  const known = [...templates].flatMap(([place, template]) =>
    pathsOf(template).map((path) => at(place, () => checkPath(plan, step, path, sample))),
  );
  const canFill = known.every(Boolean);

  if (work.kind === "sensor") {
    checkSensor(workflow, work.sensor);
    if (canFill) targetOf(renderSensor(work.sensor, sample), SAMPLE_SLOT, plan);
    return undefined;
  }
  checkJob(work.job, templates);
  at("job", () => Object.keys(work.job.conf ?? {}).map(checkName));
  const settings = settingsKnownEarly(work.job.conf);
  const spec = canFill ? renderJob(work.job, sample) : { ...work.job, conf: settings };
  return at("job", () => {
    assertPaths(spec);
    return requestBy(owner, spec);
  });
}
