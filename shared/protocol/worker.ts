import { z } from "zod";
import { resourcesSchema } from "./queue.ts";

export const workerSchema = z
  .object({
    id: z.string(),
    host: z.string(),
    pid: z.int(),
    state: z.enum(["active", "draining", "setAside"]),
    capacity: resourcesSchema,
    used: resourcesSchema,
  })
  .meta({ id: "Worker" });

export type Worker = z.infer<typeof workerSchema>;
