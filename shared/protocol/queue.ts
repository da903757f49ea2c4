import { z } from "zod";
import { bytesOf } from "../units.ts";
import { closedObject, duration, size } from "./fields.ts";

export const queueName: z.ZodString = z
  .string()
  .max(200)
  .regex(/^[\w-]+(\.[\w-]+)*$/, 'Expected letters, digits, "-" and "_", with dots between levels');

const count = z.int().min(1);

export const queueSettingsSchema = closedObject({
  weight: z.number().positive().max(1e6).optional().meta({ description: "Its share among its siblings; 1 by default" }),
  minCores: z.int().min(0).optional(),
  minMemory: size().optional(),
  maxCores: count.optional(),
  maxMemory: size(1).optional(),
  maxRunningApps: count.optional(),
  maxRunningAppsPerUser: count.optional(),
  maxPendingApps: count.optional(),
  maxDriverShare: z.number().gt(0).max(1).optional().meta({ description: "Of the queue's memory; 0.5 by default" }),
  policy: z.enum(["fifo", "fair", "drf"]).optional().meta({ description: "drf by default" }),
  preemptAfter: duration().optional(),
  queueTimeout: duration().optional(),
  appTimeout: duration().optional(),
  stopped: z.boolean().optional(),
})
  .refine(({ minCores = 0, maxCores = Infinity }) => minCores <= maxCores, {
    path: ["minCores"],
    error: "It is above maxCores",
  })
  .refine(({ minMemory, maxMemory }) => (bytesOf(minMemory) ?? 0) <= (bytesOf(maxMemory) ?? Infinity), {
    path: ["minMemory"],
    error: "It is above maxMemory",
  })
  .meta({ id: "QueueSettings" });

export const queueFileSchema = closedObject({ queues: z.record(queueName, queueSettingsSchema) });

export const resourcesSchema = z.object({ cores: z.number(), memoryBytes: z.number() });

export const queueSchema = z
  .object({
    name: z.string(),
    settings: queueSettingsSchema,
    used: resourcesSchema,
    runningApps: z.int(),
    pendingApps: z.int(),
  })
  .meta({ id: "Queue" });

export type QueueSettings = z.infer<typeof queueSettingsSchema>;
/** A queue's settings, and what it and the queues below it hold now. */
export type Queue = z.infer<typeof queueSchema>;
export type Resources = z.infer<typeof resourcesSchema>;
