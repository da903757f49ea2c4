/** What an app has done, as the API shows it: its jobs, stages, tasks and queries. */
import { z } from "zod";
import { instant } from "./fields.ts";
import { resourcesSchema } from "./queue.ts";
import { streamSchema } from "./stream.ts";

const progress = z.enum(["running", "succeeded", "failed", "cancelled"]);
const period = { startedAt: instant, endedAt: instant.optional() };

const metricsSchema = z
  .object({
    runMs: z.number().meta({ description: "In the executor, without the time to start its process" }),
    cpuMs: z.number(),
    inputBytes: z.number(),
    inputRecords: z.number(),
    outputBytes: z.number(),
    outputRecords: z.number(),
    shuffleReadBytes: z.number(),
    shuffleReadRecords: z.number(),
    shuffleWriteBytes: z.number(),
    shuffleWriteRecords: z.number(),
    spilledBytes: z.number(),
    resultBytes: z.number(),
  })
  .meta({ id: "TaskMetrics" });

const taskCountsSchema = z.object({ running: z.int(), succeeded: z.int(), failed: z.int(), killed: z.int() });

const jobSchema = z.object({
  id: z.int(),
  name: z.string(),
  state: progress,
  ...period,
  stageIds: z.array(z.int()).meta({ description: "The stages that it needed, the skipped ones included" }),
  skippedStageIds: z.array(z.int()).meta({ description: "Those whose output an earlier job had left" }),
  totalTasks: z.int().meta({ description: "Without those of skipped stages" }),
  tasks: taskCountsSchema,
  queryId: z.int().optional(),
  error: z.string().optional(),
});

const stageSchema = z
  .object({
    id: z.int(),
    attempt: z.int().meta({ description: "Rises each time that some of the stage's tasks are asked for" }),
    jobId: z.int().optional(),
    name: z.string(),
    state: z.enum(["pending", ...progress.options]),
    output: z.enum(["result", "shuffle", "cache"]).meta({ description: "Where its rows go" }),
    parentIds: z.array(z.int()).meta({ description: "The stages whose output it reads" }),
    inputs: z.array(z.string()).meta({ description: "The files and tables that it scans" }),
    startedAt: instant.optional(),
    endedAt: instant.optional(),
    totalTasks: z.int(),
    tasks: taskCountsSchema,
    metrics: metricsSchema.meta({ description: "Summed over the tasks that succeeded" }),
    error: z.string().optional(),
  })
  .meta({ id: "Stage" });

const querySchema = z.object({
  id: z.int(),
  description: z.string().meta({ description: "The statement, or the action and its line" }),
  state: progress,
  ...period,
  jobIds: z.array(z.int()),
  error: z.string().optional(),
});

export const queryPlanSchema = querySchema.extend({
  stages: z.array(
    z.object({
      number: z.int().meta({ description: 'The id of the stage. The plans of later stages call it "stage N"' }),
      stageId: z.int().optional(),
      reads: z.array(z.int()).meta({ description: "The numbers of the stages that it reads" }),
      tasks: z.int(),
      output: z.string().meta({ description: "Where its rows go, in words" }),
      isReused: z.boolean(),
      notes: z.array(z.string()),
      plan: z.string().meta({ description: "As EXPLAIN prints it" }),
      advice: z.string().optional().meta({ description: "What would help if it is skewed or spills" }),
      rows: z.number().optional(),
      bytes: z.number().optional(),
      durationMs: z.number().optional(),
    }),
  ),
});

const findingSchema = z.object({
  kind: z.enum(["skew", "spill", "repeatedScan", "unusedMemory"]),
  message: z.string().meta({ description: "What the figures show" }),
  advice: z.string(),
  stageId: z.int().optional(),
  attempt: z.int().optional(),
});

export const appStatusSchema = z
  .object({
    version: z.int().meta({ description: "Rises with every change; the `after` of the next request" }),
    ended: z.boolean().meta({ description: "It will not change again" }),
    jobs: z.array(jobSchema),
    stages: z.array(stageSchema).meta({ description: "One entry for each attempt" }),
    queries: z.array(querySchema),
    streams: z.array(streamSchema),
    findings: z.array(findingSchema),
  })
  .meta({ id: "AppStatus" });

export const taskStateSchema = z.enum(["running", "succeeded", "failed", "killed"]);

const taskSchema = z.object({
  id: z.int().optional().meta({ description: "Unique in the app; given when the task ends" }),
  index: z.int().meta({ description: "Its place among the tasks of this attempt of the stage" }),
  partition: z.int().optional(),
  attempt: z.int(),
  speculative: z.boolean(),
  state: taskStateSchema,
  workerId: z.string(),
  startedAt: instant,
  durationMs: z.number(),
  metrics: metricsSchema.optional(),
  error: z.string().optional(),
});

export const taskPageSchema = z.object({ total: z.int(), tasks: z.array(taskSchema) });

export const stageDetailSchema = stageSchema.extend({
  quantiles: z
    .object({
      points: z.array(z.number()),
      values: z.record(z.string(), z.array(z.number())).meta({ description: "Of `durationMs` and of each metric" }),
    })
    .optional()
    .meta({ description: "Over the tasks that succeeded, if any has" }),
});

export const timelineSchema = z.object({
  workers: z.array(
    z.object({
      id: z.string(),
      lanes: z
        .array(
          z.array(
            z.object({
              startMs: z.number().meta({ description: "Since 1970" }),
              endMs: z.number(),
              stageId: z.int(),
              attempt: z.int(),
              state: taskStateSchema,
              tasks: z.int().meta({ description: "Neighbours too short to draw are one bar" }),
              index: z.int().meta({ description: "Of its first task" }),
            }),
          ),
        )
        .meta({ description: "The bars of one lane do not overlap" }),
    }),
  ),
  isPartial: z.boolean().meta({ description: "Earlier stages were left out" }),
});

export const loadSchema = z.object({
  stepMs: z.int(),
  samples: z
    .array(z.object({ time: instant, capacity: resourcesSchema, used: resourcesSchema, pending: resourcesSchema }))
    .meta({ description: "Oldest first. Each is the mean over the step that ends at its time" }),
});

export type TaskMetrics = z.infer<typeof metricsSchema>;
export type TaskCounts = z.infer<typeof taskCountsSchema>;
export type Progress = z.infer<typeof progress>;
export type JobStatus = z.infer<typeof jobSchema>;
export type StageStatus = z.infer<typeof stageSchema>;
export type StageDetail = z.infer<typeof stageDetailSchema>;
export type QueryStatus = z.infer<typeof querySchema>;
export type QueryPlan = z.infer<typeof queryPlanSchema>;
export type Finding = z.infer<typeof findingSchema>;
/** An app's jobs, stages and queries, and what their figures show. */
export type AppStatus = z.infer<typeof appStatusSchema>;
export type TaskState = z.infer<typeof taskStateSchema>;
export type TaskStatus = z.infer<typeof taskSchema>;
export type TaskPage = z.infer<typeof taskPageSchema>;
export type Timeline = z.infer<typeof timelineSchema>;
export type Load = z.infer<typeof loadSchema>;
