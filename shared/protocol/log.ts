import { z } from "zod";
import { instant } from "./fields.ts";

export const logLineSchema = z.object({
  time: instant,
  source: z.string().meta({ description: '"driver", or "executor" and its worker' }),
  text: z.string(),
  stageId: z.int().optional(),
  taskIndex: z.int().optional().meta({ description: "With `stageId`, the task that wrote it" }),
});

export const logPageSchema = z.object({
  from: z.int().meta({ description: "The first line's number; above the one asked for if older lines were dropped" }),
  next: z.int(),
  lines: z.array(logLineSchema),
  ended: z.boolean().meta({ description: "No more lines will come" }),
});

export type LogLine = z.infer<typeof logLineSchema>;
export type LogPage = z.infer<typeof logPageSchema>;
