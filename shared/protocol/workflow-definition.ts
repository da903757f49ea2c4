/** The shape of a workflow. What needs more than a shape is checked in api/workflows/definition. */
import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { formatSize } from "../units.ts";
import { closedObject, duration, label } from "./fields.ts";
import { specFields, specPartSchema } from "./job-spec.ts";

export const workflowName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.-]{0,99}$/,
    'Expected at most 100 letters, digits, "_", "-" and ".", first a letter or digit',
  );

/** Of a step or a parameter. */
export const partName = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,99}$/, 'Expected a name of at most 100 letters, digits, "_" and "-", first a letter');

export const assetName = label.meta({ description: "Any name, such as a table's or a URL" });

export const localTime = z
  .string()
  .max(40)
  .meta({ description: "2026-03-01, 2026-03-01T08:00 on the clocks of the time zone, or an instant with its offset" });

/** For a list of which there is often just one. */
function oneOrMore(item: z.ZodString, most: number): z.ZodType<string[], string | string[]> {
  return z.preprocess(
    (given: string | string[]) => (typeof given === "string" ? [given] : given),
    z.array(item).max(most),
  );
}

function hasInexactNumber(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER || Number.isNaN(value);
  return typeof value === "object" && value !== null && Object.values(value).some(hasInexactNumber);
}

export const paramsSchema = z
  .record(partName, z.unknown())
  .refine((params) => JSON.stringify(params).length <= LIMITS.workflowParamsBytes, {
    error: `Parameters may take ${formatSize(LIMITS.workflowParamsBytes)} together`,
    abort: true,
  })
  .refine((params) => !hasInexactNumber(params), "A number past 2^53 would lose digits: put it in quotes");

const triggerRuleSchema = z.enum([
  "all_success",
  "all_failed",
  "all_done",
  "all_skipped",
  "one_success",
  "one_failed",
  "one_done",
  "none_failed",
  "none_failed_min_one_success",
  "none_skipped",
  "always",
]);

const template = z.string({ error: "Expected a string: put it in quotes" }).min(1).max(4096);

const sensorSchema = closedObject({
  path: template.optional().meta({ description: "Waits for this object" }),
  time: template.optional().meta({ description: "Waits for a time, or for a time of day such as 06:30" }),
  delay: duration().optional().meta({ description: "Waits until this long after the end of the data interval" }),
  workflow: workflowName.optional().meta({ description: "Waits for a run of this workflow to succeed" }),
  step: partName.optional().meta({ description: "With `workflow`: waits for this step alone" }),
  logicalDate: template.optional().meta({ description: "With `workflow`: of its run, by default this run's" }),
  offset: duration().optional().meta({ description: "With `workflow`: its run is this much earlier" }),
  interval: duration(100).optional().meta({ description: "Between looks; 1m by default" }),
  softFail: z.boolean().optional().meta({ description: "Skip the step instead of failing it" }),
});

const stepOptions = {
  job: specPartSchema.optional(),
  triggerRule: triggerRuleSchema.optional(),
  retries: z.int().min(0).max(100).optional(),
  retryDelay: duration(0).optional().meta({ description: "5m by default" }),
  retryBackoff: z.number().min(1).max(100).optional().meta({ description: "Multiplies the delay after each retry" }),
  maxRetryDelay: duration().optional().meta({ description: "24h by default" }),
  timeout: duration().optional().meta({ description: "Of each try of a job, or of all tries of a sensor (7d)" }),
  dependsOnPast: z.boolean().optional(),
};

const jobFields = Object.fromEntries(Object.keys(specFields).map((field) => [field, `job.${field}`]));

const stepSchema = closedObject(
  {
    after: oneOrMore(partName, LIMITS.workflowSteps).optional(),
    sensor: sensorSchema.optional(),
    produces: oneOrMore(assetName, 100).optional().meta({ description: "The assets that its success updates" }),
    ...stepOptions,
  },
  { ...jobFields, dependsOn: "after", needs: "after", upstream: "after", outlets: "produces" },
);

export const webhookEventSchema = z.enum(["success", "failure", "deadline"]);

export const maxActiveRuns = z.int().min(1).max(100);

export const workflowDefinitionSchema = closedObject(
  {
    name: workflowName.optional(),
    description: z.string().max(1000).optional(),
    schedule: z.string().max(500).optional().meta({ description: "Five cron fields, or a preset such as @daily" }),
    every: duration().optional().meta({ description: "An interval, in place of `schedule`" }),
    assets: oneOrMore(assetName, 100).optional().meta({ description: "It runs when all of these have been updated" }),
    timezone: z.string().max(100).optional(),
    startDate: localTime.optional(),
    endDate: localTime.optional(),
    catchup: z.boolean().optional(),
    dataIntervals: z.boolean().optional().meta({ description: "A run covers the time since the tick before its own" }),
    maxActiveRuns: maxActiveRuns.optional(),
    params: paramsSchema.optional().meta({ description: "Each parameter's default; null if it must be given" }),
    timeout: duration().optional().meta({ description: "Fails a run this long after it began" }),
    deadline: duration()
      .optional()
      .meta({ description: "Reports a run that has not ended this long after it was due" }),
    webhook: closedObject({ url: z.string().max(2048), on: z.array(webhookEventSchema).optional() }).optional(),
    defaults: closedObject(stepOptions, jobFields).optional().meta({ description: "For every step" }),
    steps: z
      .record(partName, stepSchema, {
        error: (issue) => (issue.code === "invalid_type" ? "Expected each step under its name" : undefined),
      })
      .refine((steps) => Object.keys(steps).length > 0, "Expected at least one step")
      .refine(
        (steps) => Object.keys(steps).length <= LIMITS.workflowSteps,
        `The most is ${LIMITS.workflowSteps} steps`,
      ),
  },
  { cron: "schedule", interval: "every", tasks: "steps" },
).meta({ id: "WorkflowDefinition" });

/** A graph of steps, and when to run it. */
export type WorkflowDefinition = z.infer<typeof workflowDefinitionSchema>;
/** As it may be written: a list of one may be that one alone. */
export type WorkflowInput = z.input<typeof workflowDefinitionSchema>;
export type Sensor = z.infer<typeof sensorSchema>;
export type TriggerRule = z.infer<typeof triggerRuleSchema>;
export type WebhookEvent = z.infer<typeof webhookEventSchema>;
export type Params = z.infer<typeof paramsSchema>;
