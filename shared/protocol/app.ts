import { z } from "zod";
import { errorSchema, instant } from "./fields.ts";
import { resourcesSchema } from "./queue.ts";

export const appStateSchema = z.enum(["queued", "running", "succeeded", "failed", "killed"]);

const totals = { coreSeconds: z.number(), gbSeconds: z.number() };

const usageSchema = z.object({
  ...totals,
  peakCores: z.number(),
  peakMemoryBytes: z.number().meta({ description: "The most memory granted at once, the driver's included" }),
  peakResidentBytes: z.number().meta({ description: "The most that any one of its processes really used" }),
});

const appResourcesSchema = z.object({
  maxCores: z.number().optional(),
  maxMemoryBytes: z.number().optional(),
  taskCores: z.number(),
  taskMemoryBytes: z.number(),
  driverMemoryBytes: z.number(),
});

export const appSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    state: appStateSchema,
    queue: z.string(),
    user: z.string(),
    priority: z.int(),
    mode: z.enum(["cluster", "client", "session"]).meta({ description: "Only a cluster app can be run again" }),
    attempt: z.int().meta({ description: "How often its driver has been started" }),
    workflow: z
      .object({ name: z.string(), runId: z.string(), step: z.string() })
      .optional()
      .meta({ description: "The step of which it is a try" }),
    submittedAt: instant,
    startedAt: instant.optional(),
    endedAt: instant.optional(),
    waitingFor: z.string().optional().meta({ description: "What holds it up" }),
    result: z.unknown().optional().meta({ description: "What the program returned; left out of lists" }),
    error: errorSchema.optional(),
    resources: appResourcesSchema,
    held: resourcesSchema.meta({ description: "What it is granted now" }),
    usage: usageSchema,
  })
  .meta({ id: "App" });

export const appPageSchema = z.object({
  apps: z.array(appSchema),
  next: z.string().optional().meta({ description: "The `cursor` of the next page" }),
});

export const appEventSchema = z
  .discriminatedUnion("type", [
    z.object({
      type: z.literal("state"),
      time: instant,
      state: appStateSchema,
      waitingFor: z.string().optional(),
    }),
    z.object({
      type: z.literal("stage"),
      time: instant,
      stageId: z.int(),
      name: z.string(),
      status: z.enum(["running", "succeeded", "failed", "cancelled"]),
      completedTasks: z.int(),
      totalTasks: z.int(),
    }),
    z.object({
      type: z.literal("stream"),
      time: instant,
      streamId: z.string(),
      name: z.string().optional(),
      status: z.enum(["started", "running", "stopped", "failed"]),
      batch: z
        .object({ id: z.int(), inputRows: z.number(), durationMs: z.number(), lag: z.number().optional() })
        .optional()
        .meta({ description: "With `running`: one of its batches, at most every five seconds" }),
    }),
    z.object({ type: z.literal("retry"), time: instant, message: z.string() }),
  ])
  .meta({ id: "AppEvent" });

const usageTotalsSchema = z.object({ name: z.string(), apps: z.int(), ...totals });

export const usageReportSchema = z.object({ queues: z.array(usageTotalsSchema), users: z.array(usageTotalsSchema) });

/** One run of a job spec. */
export type App = z.infer<typeof appSchema>;
export type AppState = z.infer<typeof appStateSchema>;
export type AppPage = z.infer<typeof appPageSchema>;
export type AppEvent = z.infer<typeof appEventSchema>;
export type AppResources = z.infer<typeof appResourcesSchema>;
export type Usage = z.infer<typeof usageSchema>;
export type UsageReport = z.infer<typeof usageReportSchema>;
