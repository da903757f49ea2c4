/** Job specs, workflows and queue files, in YAML, JSON or HOCON. */
import { extname } from "node:path";
import type { z } from "zod";
import { specFieldsOf, workflowFieldsOf } from "../../shared/config/fields-of.ts";
import { plainOf, type Tree } from "../../shared/config/tree.ts";
import { KindlingError } from "../../shared/errors.ts";
import { describeIssues } from "../../shared/protocol/fields.ts";
import { type JobSpec, jobSpecSchema } from "../../shared/protocol/job-spec.ts";
import { type QueueSettings, queueFileSchema } from "../../shared/protocol/queue.ts";
import { type WorkflowDefinition, workflowDefinitionSchema } from "../../shared/protocol/workflow-definition.ts";
import { readText } from "./read-file.ts";

const SYNTAXES: Readonly<Record<string, "core" | "json" | "hocon">> = {
  ".yaml": "core",
  ".yml": "core",
  ".json": "json",
  ".conf": "hocon",
  ".hocon": "hocon",
};

export const isConfigFile = (file: string): boolean => Object.hasOwn(SYNTAXES, extname(file).toLowerCase());

async function readFields(file: string, known: object): Promise<ReadonlyMap<string, Tree>> {
  const syntax = SYNTAXES[extname(file).toLowerCase()] ?? "core";
  const text = readText(file);
  const tree =
    syntax === "hocon"
      ? (await import("./hocon.ts")).readHocon(text, file, (key) => Object.hasOwn(known, key))
      : (await import("../../shared/config/yaml.ts")).readYaml(text, file, syntax);
  if (tree instanceof Map) return tree;
  throw new KindlingError(
    "INVALID_CONFIG_FILE",
    `${file}: Expected fields with their values, such as ${Object.keys(known)[0]}: ...`,
  );
}

function validated<T>(file: string, schema: z.ZodType<T>, fields: unknown, code: string): T {
  const { data, error } = schema.safeParse(fields);
  if (error) throw new KindlingError(code, `${file}: ${describeIssues(error)}`);
  return data;
}

export async function readSpecFile(file: string): Promise<JobSpec> {
  const fields = await readFields(file, jobSpecSchema.shape);
  if (fields.has("steps"))
    throw new KindlingError("INVALID_SPEC", `${file} has steps, so it is a workflow: use "kindling workflow apply".`);
  return validated(file, jobSpecSchema, specFieldsOf(fields), "INVALID_SPEC");
}

export async function readWorkflowFile(file: string): Promise<WorkflowDefinition> {
  const fields = workflowFieldsOf(await readFields(file, workflowDefinitionSchema.shape));
  return validated(file, workflowDefinitionSchema, fields, "INVALID_WORKFLOW");
}

export async function readQueueFile(file: string): Promise<Record<string, QueueSettings>> {
  const fields = new Map(await readFields(file, queueFileSchema.shape));
  const queues = fields.get("queues");
  // A name with nothing after it is a queue with the default settings.
  const filled = ([name, settings]: [string, Tree]): [string, Tree] => [
    name,
    plainOf(settings, false) === null ? new Map() : settings,
  ];
  if (queues instanceof Map) fields.set("queues", new Map([...queues].map(filled)));
  return validated(file, queueFileSchema, plainOf(fields, false), "INVALID_CONFIG_FILE").queues;
}
