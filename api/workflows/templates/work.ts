/** The fields of a job or a sensor that are templates. */
import type { JobSpec } from "../../../shared/protocol/job-spec.ts";
import type { Sensor } from "../../../shared/protocol/workflow-definition.ts";
import type { Work } from "../definition/plan.ts";
import { at } from "../faults.ts";
import { renderSql } from "./sql.ts";
import { parseTemplate, type Template } from "./syntax.ts";
import { renderText, type Scope } from "./values.ts";

type Change = (text: string, place: string) => string;

const given = <T>(value: T, place: string, change: Change): T | string =>
  typeof value === "string" ? change(value, place) : value;

function mapJob(job: JobSpec, change: Change): JobSpec {
  const settings = Object.entries(job.conf ?? {});
  return {
    ...job,
    name: given(job.name, "job.name", change),
    file: job.sources ? job.file : given(job.file, "job.file", change),
    sql: given(job.sql, "job.sql", change),
    cwd: given(job.cwd, "job.cwd", change),
    args: job.args?.map((text, index) => change(text, `job.args.${index}`)),
    files: job.files?.map((file, index) => given(file, `job.files.${index}`, change)),
    conf: Object.fromEntries(settings.map(([key, value]) => [key, given(value, `job.conf.${key}`, change)])),
  };
}

const mapSensor = (sensor: Sensor, change: Change): Sensor => ({
  ...sensor,
  path: given(sensor.path, "sensor.path", change),
  time: given(sensor.time, "sensor.time", change),
  logicalDate: given(sensor.logicalDate, "sensor.logicalDate", change),
});

/** By place. */
export function templatesOf(work: Work): Map<string, Template> {
  const found = new Map<string, Template>();
  const note: Change = (text, place) => {
    found.set(
      place,
      at(place, () => parseTemplate(text)),
    );
    return text;
  };
  if (work.kind === "job") mapJob(work.job, note);
  else mapSensor(work.sensor, note);
  return found;
}

const filling =
  (scope: Scope): Change =>
  (text, place) =>
    at(place, () => (place === "job.sql" ? renderSql : renderText)(parseTemplate(text), scope), "TEMPLATE_ERROR");

export const renderJob = (job: JobSpec, scope: Scope): JobSpec => mapJob(job, filling(scope));
export const renderSensor = (sensor: Sensor, scope: Scope): Sensor => mapSensor(sensor, filling(scope));
