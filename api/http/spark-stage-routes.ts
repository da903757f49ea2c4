import type { OpenAPIHono } from "@hono/zod-openapi";
import { z } from "zod";
import { KindlingError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import type { TaskState } from "../../shared/protocol/status.ts";
import type { Services } from "../services.ts";
import { refuseUnknown } from "../spark/forms.ts";
import { findAttempt, findAttempts, sparkStageOf, statusOfStage } from "../spark/stages.ts";
import { executorQuantilesOf, executorSummaryOf, sparkTasksOf, TASK_STATUS, taskSummaryOf } from "../spark/tasks.ts";
import { endedIn, type StageRecord } from "../status/records.ts";
import type { StageTasks, Standing } from "../status/statuses.ts";
import { addForeignRoute, someOf } from "./foreign-route.ts";
import { natural } from "./route-parts.ts";
import { APPLICATION } from "./spark-routes.ts";

const STAGES = `${APPLICATION}/stages`;
const ATTEMPT = `${STAGES}/{stage}/{attempt}`;
const ORDERS = {
  ID: { by: "id", isDescending: false },
  RUNTIME: { by: "runMs", isDescending: false },
  INCREASING_RUNTIME: { by: "runMs", isDescending: false },
  "-RUNTIME": { by: "runMs", isDescending: true },
  DECREASING_RUNTIME: { by: "runMs", isDescending: true },
} as const;

const quantiles = z
  .string()
  .default("0.05,0.25,0.5,0.75,0.95")
  .transform((text) => text.split(",").map((part) => (part.trim() ? Number(part) : Number.NaN)))
  .refine((points) => points.every((point) => point >= 0 && point <= 1), "Expected numbers from 0 to 1");
const taskStatus = someOf(...Object.values(TASK_STATUS), "UNKNOWN").transform((wanted) =>
  (Object.keys(TASK_STATUS) as TaskState[]).filter((state) => wanted.includes(TASK_STATUS[state])),
);
const parts = {
  details: z.stringbool().optional(),
  taskStatus,
  withSummaries: z.stringbool().default(false),
  quantiles,
};
const ofStage = { id: z.string(), stage: natural };
const ofAttempt = { ...ofStage, attempt: natural };
const page = {
  offset: natural.default(0),
  length: natural.default(20),
  status: taskStatus,
  sortBy: z
    .string()
    .toUpperCase()
    .pipe(z.enum(Object.keys(ORDERS) as (keyof typeof ORDERS)[]))
    .default("ID"),
};

type Parts = z.output<z.ZodObject<typeof parts>>;

function assertFew(tasks: number): void {
  if (tasks <= LIMITS.statusTasks) return;
  const message = `That would list ${tasks} tasks, and a reply has at most ${LIMITS.statusTasks}. Page through taskList.`;
  throw new KindlingError("INVALID_REQUEST", message);
}

export function addSparkStageRoutes(http: OpenAPIHono, { statuses }: Services): void {
  /** Unless they are asked for, tasks come along only while they are few. */
  const describe = async (standing: Standing, stages: StageRecord[], wanted: Parts): Promise<object[]> => {
    const count = stages.reduce((sum, { tasks }) => sum + Math.min(endedIn(tasks), LIMITS.statusTasks), 0);
    const details = wanted.details ?? count <= LIMITS.tasksWithStage;
    if (details) assertFew(count);
    const replies: object[] = [];
    for (const stage of stages) {
      const tasks = details || wanted.withSummaries ? await statuses.tasksOf(standing, stage) : undefined;
      const all = { offset: 0, limit: Infinity, states: wanted.taskStatus, ...ORDERS.ID };
      const listed = details && tasks && sparkTasksOf(standing, tasks, all).map((task) => [task.taskId, task]);
      replies.push({
        ...sparkStageOf(standing, stage),
        ...(listed && { tasks: Object.fromEntries(listed) as object, executorSummary: executorSummaryOf(tasks) }),
        ...(wanted.withSummaries &&
          tasks && {
            taskMetricsDistributions: taskSummaryOf(tasks, wanted.quantiles),
            executorMetricsDistributions: executorQuantilesOf(tasks, wanted.quantiles),
          }),
      });
    }
    return replies;
  };
  const tasksOf = (standing: Standing, wanted: z.output<z.ZodObject<typeof ofAttempt>>): Promise<StageTasks> =>
    statuses.tasksOf(standing, findAttempt(standing, wanted.stage, wanted.attempt));

  const filter = { id: z.string(), status: someOf("ACTIVE", "COMPLETE", "FAILED", "PENDING", "SKIPPED"), ...parts };
  addForeignRoute(http, [STAGES, "Spark: list stages"], filter, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    const stages = standing.status.stages.filter((stage) => wanted.status.includes(statusOfStage(stage)));
    stages.sort((a, b) => b.id - a.id || b.attempt - a.attempt);
    return describe(standing, stages, { ...wanted, details: wanted.details ?? false });
  });

  addForeignRoute(http, [`${STAGES}/{stage}`, "Spark: list attempts"], { ...ofStage, ...parts }, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    return describe(standing, findAttempts(standing, wanted.stage), wanted);
  });

  addForeignRoute(http, [ATTEMPT, "Spark: get an attempt of a stage"], { ...ofAttempt, ...parts }, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    return (await describe(standing, [findAttempt(standing, wanted.stage, wanted.attempt)], wanted))[0] as object;
  });

  const summary = [`${ATTEMPT}/taskSummary`, "Spark: get its tasks' quantiles"] as const;
  addForeignRoute(http, summary, { ...ofAttempt, quantiles }, async (wanted) => {
    const found = taskSummaryOf(await tasksOf(await statuses.of(wanted.id), wanted), wanted.quantiles);
    return found ?? refuseUnknown(`No tasks reported metrics for ${wanted.stage} / ${wanted.attempt} yet.`);
  });

  addForeignRoute(http, [`${ATTEMPT}/taskList`, "Spark: list its tasks"], { ...ofAttempt, ...page }, async (wanted) => {
    const standing = await statuses.of(wanted.id);
    const query = { offset: wanted.offset, limit: wanted.length, states: wanted.status, ...ORDERS[wanted.sortBy] };
    return sparkTasksOf(standing, await tasksOf(standing, wanted), query);
  });
}
