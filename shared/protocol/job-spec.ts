import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { closedObject, duration, label, secretName, size } from "./fields.ts";
import { queueName } from "./queue.ts";

const cores = z.int().min(1).max(1_000_000);

const resourcesSchema = closedObject({
  maxCores: cores.optional().meta({ description: "The most cores that the app's tasks hold at once" }),
  maxMemory: size(2 * LIMITS.processMemoryBytes).optional(),
  taskCores: cores.optional(),
  taskMemory: size(LIMITS.processMemoryBytes).optional(),
  driverMemory: size(LIMITS.processMemoryBytes).optional(),
});

const sourceFileSchema = closedObject({
  text: z.string(),
  imports: z.record(z.string(), z.string()).optional().meta({ description: "Each specifier's key in `sources`" }),
});

export const specFields = {
  name: label.optional(),
  code: z.string().min(1).optional().meta({ description: "The program, as TypeScript source" }),
  file: z
    .string()
    .min(1)
    .max(4096)
    .optional()
    .meta({ description: "The program's path or URL, or its key in `sources`" }),
  sql: z.string().min(1).optional().meta({ description: "Statements, with semicolons between" }),
  sources: z.record(z.string(), sourceFileSchema).optional().meta({ description: "`file` and all that it imports" }),
  args: z
    .array(z.string({ error: "Expected a string: put it in quotes" }))
    .max(10_000)
    .optional(),
  cwd: z
    .string()
    .max(4096)
    .startsWith("/", "Expected an absolute path")
    .optional()
    .meta({ description: "The folder that relative paths start from" }),
  files: z
    .array(z.union([z.string().min(1), closedObject({ name: label.regex(/^(?!\.\.?$)[^/]+$/), base64: z.base64() })]))
    .max(1000)
    .optional()
    .meta({ description: "Paths, URLs or contents of files that `SparkFiles.get` finds in every process" }),
  secrets: z
    .array(secretName)
    .max(100)
    .optional()
    .meta({ description: "Stored secrets that its processes get, each as the variable of its name" }),
  queue: queueName.optional(),
  user: label.optional().meta({ description: "Whose app it is. Only an admin may name another user" }),
  priority: z.int32().optional().meta({ description: "Within a queue, higher goes first" }),
  resources: resourcesSchema.optional(),
  conf: z
    .record(
      z.string(),
      z.union([z.string(), z.number(), z.boolean()], { error: "Expected a string, number or boolean" }),
    )
    .optional(),
  maxAttempts: z.int().min(1).max(100).optional(),
  timeout: duration().optional(),
  queueTimeout: duration().optional(),
  deployMode: z.enum(["cluster", "client"]).optional(),
};

const resourceFields = Object.keys(resourcesSchema.shape).map((field) => [field, `resources.${field}`]);

/** A spec that need not have a program. */
export const specPartSchema = closedObject(specFields, Object.fromEntries(resourceFields));

export const jobSpecSchema = specPartSchema
  .refine((spec) => [spec.code, spec.file, spec.sql].filter((given) => given !== undefined).length === 1, {
    error: 'Give exactly one of "code", "file" and "sql"',
    when: ({ issues }) => issues.length === 0,
  })
  .refine((spec) => !spec.sources || Object.hasOwn(spec.sources, spec.file ?? ""), {
    path: ["file"],
    error: 'With "sources", this must be one of its keys',
  })
  .refine((spec) => spec.deployMode !== "client" || !spec.secrets?.length, {
    path: ["secrets"],
    error: "No secret leaves the platform, and in client mode the driver is outside it. Use cluster mode",
  })
  .meta({ id: "JobSpec" });

/** What a user submits: a program, its arguments, a queue and limits. */
export type JobSpec = z.infer<typeof jobSpecSchema>;
/** A session's spec has no program. */
export type StoredSpec = JobSpec & { readonly isSession?: boolean };
export type SourceFile = z.infer<typeof sourceFileSchema>;
