/** From the body of Livy's `POST /batches` to a job spec. */
import { z } from "zod";
import { KindlingError } from "../../shared/errors.ts";
import { closedObject, describeIssues } from "../../shared/protocol/fields.ts";
import { type JobSpec, jobSpecSchema } from "../../shared/protocol/job-spec.ts";

const text = z.string().nullish();
const scalar = z.union([z.string(), z.number(), z.boolean()]);
const amount = z.union([z.string(), z.number()]).nullish();
const paths = z.array(z.string()).nullish();

export const batchRequestSchema = closedObject({
  file: z.string({ error: "Expected the path or URL of a program" }).min(1),
  args: z.array(scalar).nullish(),
  name: text,
  queue: text,
  proxyUser: text,
  conf: z.record(z.string(), scalar.nullable()).nullish(),
  driverMemory: amount,
  executorMemory: amount,
  driverCores: amount,
  executorCores: amount,
  numExecutors: amount,
  files: paths,
  className: text,
  jars: paths,
  pyFiles: paths,
  archives: paths,
}).meta({ id: "BatchRequest" });

type BatchRequest = z.infer<typeof batchRequestSchema>;

const SETTINGS = {
  driverMemory: "spark.driver.memory",
  executorMemory: "spark.executor.memory",
  driverCores: "spark.driver.cores",
  executorCores: "spark.executor.cores",
  numExecutors: "spark.executor.instances",
} as const;

function assertRunnable(request: BatchRequest): void {
  const [ending] = /\.(jar|pyc?|zip|egg|whl|r)$/i.exec(request.file) ?? [];
  const field = (["className", "jars", "pyFiles", "archives"] as const).find((name) => request[name]?.length);
  if (ending === undefined && field === undefined) return;
  throw new KindlingError(
    "UNSUPPORTED_PROGRAM",
    `${ending ? `file: This is a ${ending} file` : `${field}: This cannot be used`}. Kindling has no JVM and no Python: ` +
      "it runs TypeScript and JavaScript programs (.ts, .js) and SQL scripts (.sql), named by path or s3:// URL.",
  );
}

/** To Spark, `local:` is a path that every machine has. */
const located = (path: string): string => path.replace(/^local:/i, "file:");

export function specOfBatch(request: BatchRequest): JobSpec {
  assertRunnable(request);
  const given = Object.entries(SETTINGS).map(([field, key]) => [key, request[field as keyof typeof SETTINGS]]);
  const conf = [...Object.entries(request.conf ?? {}), ...given].filter(([, value]) => (value ?? null) !== null);
  const listed = String(request.conf?.["spark.files"] ?? "")
    .split(",")
    .filter(Boolean);
  const { data, error } = jobSpecSchema.safeParse({
    file: located(request.file),
    args: request.args?.map(String),
    files: (request.files?.length ? request.files : listed).map(located),
    name: request.name || undefined,
    queue: request.queue || undefined,
    user: request.proxyUser || undefined,
    conf: Object.fromEntries(conf),
  });
  if (error) throw new KindlingError("INVALID_SPEC", describeIssues(error));
  return data;
}
