/** Workflows, runs and backfills as the API shows them, and the requests that act on them. */
import { z } from "zod";
import { closedObject, errorSchema, instant } from "./fields.ts";
import {
  localTime,
  maxActiveRuns,
  paramsSchema,
  partName,
  webhookEventSchema,
  workflowDefinitionSchema,
} from "./workflow-definition.ts";

const stepSchema = z.object({
  state: z.enum(["pending", "running", "retrying", "succeeded", "failed", "skipped", "upstreamFailed", "killed"]),
  tries: z.int(),
  apps: z.array(z.string()).meta({ description: "The app of each try, the latest last" }),
  startedAt: instant.optional(),
  endedAt: instant.optional(),
  waitingFor: z.string().optional(),
  error: errorSchema.optional(),
});

export const runStateSchema = z.enum(["queued", "running", "succeeded", "failed", "killed"]);

const runSummarySchema = z.object({
  id: z.string(),
  workflow: z.string(),
  kind: z.enum(["scheduled", "manual", "backfill", "asset_triggered"]),
  state: runStateSchema,
  logicalDate: instant,
  dataIntervalStart: instant,
  dataIntervalEnd: instant,
  version: z.string().meta({ description: "Of the definition that it runs" }),
  createdAt: instant,
  startedAt: instant.optional(),
  endedAt: instant.optional(),
  missedDeadline: z.boolean(),
  error: errorSchema.optional(),
});

export const runSchema = runSummarySchema
  .extend({ params: z.record(z.string(), z.unknown()), steps: z.record(z.string(), stepSchema) })
  .meta({ id: "WorkflowRun" });

export const runPageSchema = z.object({
  runs: z.array(runSchema),
  next: z.string().optional().meta({ description: "The `cursor` of the next page" }),
});

const deliverySchema = z.object({
  event: webhookEventSchema,
  runId: z.string(),
  time: instant,
  attempts: z.int(),
  state: z.enum(["delivered", "retrying", "abandoned"]),
  cause: z.string().optional(),
});

export const workflowSummarySchema = z.object({
  name: z.string(),
  owner: z.string().optional().meta({ description: "None if it was applied while the API had no tokens" }),
  description: z.string().optional(),
  schedule: z.string().optional().meta({ description: "What starts it, in words" }),
  version: z.string().meta({ description: "Changes whenever the definition does" }),
  paused: z.boolean(),
  appliedAt: instant,
  nextRunAt: instant.optional(),
  activeRuns: z.int(),
  latestRun: runSummarySchema.optional(),
  updatedAssets: z.array(z.string()).meta({ description: "Those updated since they last started a run" }),
  lastWebhook: deliverySchema.optional(),
});

export const workflowSchema = workflowSummarySchema
  .extend({ definition: workflowDefinitionSchema })
  .meta({ id: "Workflow" });

export const triggerRequestSchema = closedObject({
  logicalDate: localTime.optional(),
  params: paramsSchema.optional(),
});

export const clearRequestSchema = closedObject({
  steps: z.array(partName).min(1).optional().meta({ description: "By default, those that failed or were killed" }),
  downstream: z.boolean().optional().meta({ description: "Also the steps that follow them; true by default" }),
  latest: z.boolean().optional().meta({ description: "Go on with today's definition instead of the run's own" }),
});

const rerunSchema = z.enum(["none", "failed", "completed"]);

export const backfillRequestSchema = closedObject({
  from: localTime,
  to: localTime,
  rerun: rerunSchema.optional().meta({ description: "Which dates that have run are run again; none by default" }),
  maxActiveRuns: maxActiveRuns.optional(),
  params: paramsSchema.optional(),
  dryRun: z.boolean().optional(),
});

export const backfillSchema = z
  .object({
    id: z.string(),
    state: z.enum(["running", "succeeded", "failed", "cancelled"]),
    from: instant,
    to: instant,
    rerun: rerunSchema,
    maxActiveRuns: z.int(),
    createdAt: instant,
    dates: z.int().meta({ description: "How many ticks the range holds" }),
    succeeded: z.int(),
    failed: z.int(),
    skipped: z.int().meta({ description: "Dates whose run was left as it is" }),
  })
  .meta({ id: "Backfill" });

export const backfillPlanSchema = z.object({
  dates: z.array(
    z.object({ logicalDate: instant, action: z.enum(["run", "rerun", "skip"]), state: runStateSchema.optional() }),
  ),
});

export const previewRequestSchema = closedObject({
  cron: z.string().max(500),
  timezone: z.string().max(100).optional(),
  from: localTime.optional(),
  count: z.int().min(1).max(1000).optional(),
});

export type Workflow = z.infer<typeof workflowSchema>;
export type WorkflowSummary = z.infer<typeof workflowSummarySchema>;
/** One firing of a workflow. */
export type WorkflowRun = z.infer<typeof runSchema>;
export type WorkflowRunPage = z.infer<typeof runPageSchema>;
export type RunSummary = z.infer<typeof runSummarySchema>;
export type RunState = z.infer<typeof runStateSchema>;
export type StepState = z.infer<typeof stepSchema>["state"];
export type Delivery = z.infer<typeof deliverySchema>;
export type Backfill = z.infer<typeof backfillSchema>;
export type BackfillPlan = z.infer<typeof backfillPlanSchema>;
export type BackfillRequest = z.infer<typeof backfillRequestSchema>;
export type TriggerRequest = z.infer<typeof triggerRequestSchema>;
export type ClearRequest = z.infer<typeof clearRequestSchema>;
export type PreviewRequest = z.infer<typeof previewRequestSchema>;
