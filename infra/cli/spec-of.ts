/** From a command line to a job spec. Flags win over --conf, that over --properties-file, and that over a spec file. */

import { existsSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { KindlingError } from "../../shared/errors.ts";
import { label } from "../../shared/protocol/fields.ts";
import type { JobSpec } from "../../shared/protocol/job-spec.ts";
import type { SessionSpec } from "../../shared/protocol/sql-session.ts";
import { isScript } from "../../shared/sql-text.ts";
import { isS3, toLocation } from "../../shared/storage/location.ts";
import { isConfigFile, readSpecFile } from "../config/config-files.ts";
import { readProperties } from "../config/properties.ts";
import { missingFile, readBytes, readText } from "../config/read-file.ts";
import { assignment, invalidSetting, wholeNumber } from "./flags.ts";
import { NO_JVM } from "./hints.ts";
import type { AppOptions } from "./options.ts";

type Resource = keyof NonNullable<JobSpec["resources"]>;

/** Each of spark-submit's flags is one of Spark's settings, and overrides these of a spec's `resources`. */
const SPARK_FLAGS = {
  numExecutors: ["spark.executor.instances", "maxCores"],
  executorCores: ["spark.executor.cores", undefined],
  totalExecutorCores: ["spark.cores.max", "maxCores"],
  executorMemory: ["spark.executor.memory", "taskMemory"],
  driverMemory: ["spark.driver.memory", "driverMemory"],
} as const satisfies Partial<Record<keyof AppOptions, readonly [string, Resource | undefined]>>;

function givenSettings(options: AppOptions): Record<string, string> {
  const pairs = (options.conf ?? []).map((text) => assignment("--conf", text, "KEY=VALUE"));
  const flags = Object.entries(SPARK_FLAGS).flatMap(([flag, [key]]) => {
    const value = options[flag as keyof typeof SPARK_FLAGS];
    return value === undefined ? [] : [[key, value] as const];
  });
  return {
    ...(options.propertiesFile && readProperties(options.propertiesFile)),
    ...Object.fromEntries([...pairs, ...flags]),
  };
}

/** A file of this machine goes inside the spec, so that workers need not share its disk. `path#name` renames it. */
export function attached(file: NonNullable<JobSpec["files"]>[number], locate: (path: string) => string): typeof file {
  if (typeof file !== "string") return file;
  const [, path = file, name] = (!existsSync(file) && /^(.+)#([^/#]+)$/s.exec(file)) || [];
  const location = locate(path);
  if (isS3(location) && name !== undefined)
    throw invalidSetting("--files", "without #name for a file in a bucket", file);
  return isS3(location)
    ? location
    : { name: name ?? basename(location), base64: readBytes(location).toString("base64") };
}

/** What a file names is looked for from the caller's folder, and then beside that file. */
export function locator(file: string, cwd: string): (path: string) => string {
  return (path) =>
    [toLocation(path, cwd), toLocation(path, dirname(resolve(file)))].find(
      (found) => isS3(found) || existsSync(found),
    ) ?? toLocation(path, cwd);
}

/** What could never run is refused before a platform starts, and leaves no failed app in the history. */
function assertIsProgram(location: string): void {
  if (/\.(py|jar|scala|java|r|ipynb)$/i.test(location))
    throw new KindlingError("INVALID_PROGRAM", `Cannot run ${location}. ${NO_JVM} "kindling init" makes one.`);
  if (isS3(location)) return;
  if (!existsSync(location)) throw missingFile(location);
  if (statSync(location).isDirectory())
    throw new KindlingError("INVALID_PATH", `${location} is a folder. Name a program, a .sql file or a job spec.`);
}

export async function specOf(file: string, args: readonly string[], options: AppOptions): Promise<JobSpec> {
  const base: JobSpec = isConfigFile(file)
    ? await readSpecFile(file)
    : isScript(file)
      ? { name: label.safeParse(basename(file).slice(0, -".sql".length)).data, sql: readText(file) }
      : { file };
  const spec = withOptions(base, file, args, options);
  if (spec.file !== undefined && !spec.sources) assertIsProgram(spec.file);
  return spec;
}

export function sessionSpecOf(options: AppOptions): SessionSpec {
  const { name, user, queue, priority, resources, conf, cwd, files, secrets } = withOptions({}, "session", [], options);
  return { name, user, queue, priority, resources, conf, cwd, files, secrets };
}

function withOptions(base: JobSpec, file: string, args: readonly string[], options: AppOptions): JobSpec {
  const cwd = base.cwd ?? process.cwd();
  const locate = locator(file, cwd);
  const settings = givenSettings(options);
  const overridden: unknown[] = Object.values(SPARK_FLAGS).flatMap(([key, resource]) =>
    key in settings ? [resource] : [],
  );
  const kept = Object.entries(base.resources ?? {}).filter(([resource]) => !overridden.includes(resource));
  const files = [
    ...(base.files ?? []),
    ...(options.files ?? [settings["spark.files"] ?? ""]).flatMap((list) => list.split(",").filter(Boolean)),
  ];
  return {
    ...base,
    file: base.file === undefined || base.sources ? base.file : locate(base.file),
    args: args.length > 0 ? [...args] : base.args,
    cwd,
    files: files.map((one) => attached(one, locate)),
    name: options.name ?? settings["spark.app.name"] ?? base.name,
    queue: options.queue ?? settings["spark.yarn.queue"] ?? base.queue,
    user: options.user ?? base.user,
    secrets: options.secret ? [...(base.secrets ?? []), ...options.secret] : base.secrets,
    priority: wholeNumber("--priority", options.priority, -(2 ** 31), 2 ** 31 - 1) ?? base.priority,
    resources: { ...Object.fromEntries(kept), ...(options.maxMemory && { maxMemory: options.maxMemory }) },
    conf: { ...base.conf, ...settings },
    maxAttempts: wholeNumber("--max-attempts", options.maxAttempts, 1, 100) ?? base.maxAttempts,
    timeout: options.timeout ?? base.timeout,
    deployMode: options.deployMode ?? (settings["spark.submit.deployMode"] as JobSpec["deployMode"]) ?? base.deployMode,
  };
}
