import { z } from "zod";
import { closedObject } from "./fields.ts";
import { specFields } from "./job-spec.ts";

const { name, user, queue, priority, resources, conf, cwd, files, secrets } = specFields;

export const sessionSpecSchema = closedObject({
  name,
  user,
  queue,
  priority,
  resources,
  conf,
  cwd,
  files,
  secrets,
}).meta({
  id: "SessionSpec",
});

export const sqlRequestSchema = closedObject({
  sql: z.string().min(1).meta({ description: "One statement" }),
  args: z
    .union([z.array(z.unknown()), z.record(z.string(), z.unknown())])
    .optional()
    .meta({ description: "The values of `?`, or of `:name`" }),
  format: z.enum(["json", "text"]).optional().meta({ description: "With `text`, each cell is what spark-sql prints" }),
}).meta({ id: "SqlRequest" });

export const sqlResultSchema = z
  .object({
    schema: z.array(z.object({ name: z.string(), type: z.string().meta({ description: "As Spark's catalogString" }) })),
    rows: z.array(z.array(z.unknown())),
  })
  .meta({ id: "SqlResult" });

/** The settings and limits of an interactive app. */
export type SessionSpec = z.infer<typeof sessionSpecSchema>;
export type SqlRequest = z.infer<typeof sqlRequestSchema>;
export type SqlResult = z.infer<typeof sqlResultSchema>;
