import { KindlingError } from "../errors.ts";
import { DEFAULT_PROCESS_MEMORY_BYTES, LIMITS } from "../limits.ts";
import { checkSettings } from "../settings/check.ts";
import { nameOf } from "../storage/location.ts";
import { checkS3aConf } from "../storage/s3a/bucket-settings.ts";
import { s3aPartOf } from "../storage/s3a/conf.ts";
import { bytesOf, formatSize, MIB, millisOf, plural } from "../units.ts";
import type { AppResources } from "./app.ts";
import type { AppRequest, Speculation } from "./app-record.ts";
import { Conf } from "./conf.ts";
import { label } from "./fields.ts";
import type { JobSpec, StoredSpec } from "./job-spec.ts";
import { canonicalQueue, DEFAULT_QUEUE } from "./queue-tree.ts";

/** Refuses an app whose driver and one task could never run together within `limit`, which belongs to `owner`. */
export function assertFits(
  { taskCores, taskMemoryBytes, driverMemoryBytes }: AppResources,
  limit: { readonly cores?: number | undefined; readonly memoryBytes?: number | undefined },
  owner: string,
): void {
  const refuse = (message: string): never => {
    throw new KindlingError("RESOURCES_EXCEED_LIMIT", message);
  };
  if (limit.cores !== undefined && taskCores > limit.cores) {
    refuse(`A task needs ${plural(taskCores, "core")} (taskCores), but ${owner} allows ${limit.cores} (maxCores).`);
  }
  if (limit.memoryBytes !== undefined && driverMemoryBytes + taskMemoryBytes > limit.memoryBytes) {
    refuse(
      `The driver and one task need ${formatSize(driverMemoryBytes + taskMemoryBytes)} (driverMemory ` +
        `${formatSize(driverMemoryBytes)} and taskMemory ${formatSize(taskMemoryBytes)}), ` +
        `but ${owner} allows ${formatSize(limit.memoryBytes)} (maxMemory).`,
    );
  }
}

/** `resources` wins over Spark's settings. An executor of Spark's stands for as many tasks as it would run at once. */
function resourcesOf({ resources: given = {} }: JobSpec, conf: Conf): AppResources {
  const taskCores = given.taskCores ?? conf.count("spark.task.cpus") ?? 1;
  const executorCores = conf.count("spark.executor.cores") ?? taskCores;
  const executors = conf.count("spark.executor.instances");
  const tasksPerExecutor = Math.max(1, Math.floor(executorCores / taskCores));
  const executorBytes = conf.bytes("spark.executor.memory", MIB);

  const maxBytes = bytesOf(given.maxMemory);
  const taskBytes = bytesOf(given.taskMemory) ?? (executorBytes && Math.floor(executorBytes / tasksPerExecutor));
  const driverBytes = bytesOf(given.driverMemory) ?? conf.bytes("spark.driver.memory", MIB);
  const unstated = (other: number | undefined): number => {
    const room = maxBytes === undefined ? Infinity : maxBytes - (other ?? Math.ceil(maxBytes / 2));
    return Math.max(LIMITS.processMemoryBytes, Math.min(DEFAULT_PROCESS_MEMORY_BYTES, room));
  };
  const taskMemoryBytes = taskBytes ?? unstated(driverBytes);
  const driverMemoryBytes = driverBytes ?? unstated(taskBytes);
  if (Math.min(taskMemoryBytes, driverMemoryBytes) < LIMITS.processMemoryBytes) {
    throw new KindlingError(
      "INVALID_CONF_VALUE",
      `conf: spark.executor.memory and spark.driver.memory give a task ${formatSize(taskMemoryBytes)} and the driver ` +
        `${formatSize(driverMemoryBytes)}, but each needs at least ${formatSize(LIMITS.processMemoryBytes)}.`,
    );
  }

  const coreLimit = Math.min(conf.count("spark.cores.max") ?? Infinity, (executors ?? Infinity) * executorCores);
  return {
    maxCores: given.maxCores ?? (Number.isFinite(coreLimit) ? coreLimit : undefined),
    maxMemoryBytes: maxBytes ?? (executors && executorBytes && executors * executorBytes + driverMemoryBytes),
    taskCores,
    taskMemoryBytes,
    driverMemoryBytes,
  };
}

function speculationOf(conf: Conf): Speculation | undefined {
  if (!conf.flag("spark.speculation")) return undefined;
  return {
    quantile: conf.number("spark.speculation.quantile") ?? 0.9,
    multiplier: conf.number("spark.speculation.multiplier") ?? 3,
    minRuntimeMs: conf.millis("spark.speculation.minTaskRuntime") ?? 100,
  };
}

/** Fills in a spec's defaults, and refuses one that contradicts itself. */
export function appRequestOf(spec: StoredSpec): AppRequest {
  const conf = new Conf(spec.conf);
  checkSettings(conf.values);
  const resources = resourcesOf(spec, conf);
  assertFits(resources, { cores: resources.maxCores, memoryBytes: resources.maxMemoryBytes }, "the app");
  checkS3aConf(conf.values, spec.secrets ?? []);
  const impliedName = conf.text("spark.app.name") ?? (spec.file && nameOf(spec.file).replace(/\.\w+$/, ""));
  return {
    name: spec.name ?? label.safeParse(impliedName).data ?? "app",
    user: spec.user ?? "anonymous",
    secrets: spec.secrets,
    hasS3Conf: s3aPartOf(spec.conf) && true,
    queue: canonicalQueue(spec.queue ?? conf.text("spark.yarn.queue") ?? DEFAULT_QUEUE),
    priority: spec.priority ?? 0,
    resources,
    mayBorrowMemory: spec.resources?.taskMemory === undefined && conf.text("spark.executor.memory") === undefined,
    clientMode: spec.deployMode === "client",
    isSession: spec.isSession,
    maxAttempts: spec.deployMode === "client" ? 1 : (spec.maxAttempts ?? conf.count("spark.yarn.maxAppAttempts")),
    maxTaskFailures: conf.count("spark.task.maxFailures"),
    speculation: speculationOf(conf),
    timeoutMs: millisOf(spec.timeout),
    queueTimeoutMs: millisOf(spec.queueTimeout),
  };
}
