/** An app's streams and their batches, as the API shows them. */
import { z } from "zod";
import { instant } from "./fields.ts";

const text = z.string().max(4000);
const amount = z.number().min(0);

export const streamFactsSchema = z.object({
  id: z.uuid().meta({ description: "It stays the same for as long as the checkpoint does" }),
  runId: z.uuid().meta({ description: "New each time that it starts" }),
  name: text.optional(),
  api: z.enum(["structured", "dstream"]),
  site: text.meta({ description: "The program's line that started it" }),
  sources: z.array(text),
  sink: text,
  checkpoint: text.optional(),
  intervalMs: amount.optional().meta({ description: "0 for as soon as possible. None if it ends once caught up" }),
});

const sums = {
  durationMs: amount,
  delayMs: amount.meta({ description: "How long after it was due a batch began" }),
  inputRows: amount,
  lateRows: amount.meta({ description: "Dropped for being behind the watermark" }),
  skippedRecords: amount.meta({ description: "Gone from the source before they could be read" }),
};

export const streamBatchSchema = z
  .object({
    id: z.int().min(0),
    time: instant,
    ...sums,
    inputRowsPerSecond: amount,
    processedRowsPerSecond: amount,
    outputRows: amount.optional().meta({ description: "If the sink can tell" }),
    lag: amount.optional().meta({ description: "The records, or files, that still waited, if a source can tell" }),
    stateRows: amount.optional(),
    watermark: text.optional().meta({ description: "An ISO instant" }),
  })
  .meta({ id: "StreamBatch" });

export const streamSchema = streamFactsSchema
  .extend({
    state: z
      .enum(["running", "stopping", "interrupted", "stopped", "failed"])
      .meta({ description: "`interrupted` if its driver went while it ran" }),
    startedAt: instant.meta({ description: "When this app first started it" }),
    endedAt: instant.optional(),
    error: z.string().optional(),
    totals: z
      .object({ batches: amount, ...sums, outputRows: amount })
      .meta({ description: "Over all of this app's attempts" }),
    lastBatch: streamBatchSchema.optional(),
    offsets: z.array(z.string()).meta({ description: "Where each source stood after the last batch, as text" }),
  })
  .meta({ id: "Stream" });

export const streamListSchema = z.object({ streams: z.array(streamSchema) });

export const streamDetailSchema = streamSchema.extend({
  batches: z.array(streamBatchSchema).meta({ description: "The latest, oldest first" }),
});

export type StreamFacts = z.infer<typeof streamFactsSchema>;
/** The figures of one committed batch. */
export type StreamBatch = z.infer<typeof streamBatchSchema>;
/** A structured query or a StreamingContext, and what it has done so far. */
export type StreamStatus = z.infer<typeof streamSchema>;
export type StreamDetail = z.infer<typeof streamDetailSchema>;
