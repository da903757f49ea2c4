/** A live feed: the rows of a query's batches, on their way from its driver to whoever follows them. */
import { z } from "zod";
import { LIMITS } from "../limits.ts";
import { errorSchema, instant } from "./fields.ts";

const batchFields = {
  streamId: z.uuid().meta({ description: "Another one means that the query has begun anew, from batch 0" }),
  batchId: z.int().min(0),
  time: instant,
  mode: z.enum(["append", "update", "complete"]),
  schema: z.array(z.object({ name: z.string(), type: z.string().meta({ description: "As Spark's catalogString" }) })),
  omittedRows: z.int().min(0).meta({ description: "The batch's rows after these, which were past the feed's limits" }),
};

/** As a driver hands it over. `json` is its rows. */
export const fedBatchSchema = z.object({ ...batchFields, json: z.string().max(LIMITS.feedBatchBytes) });

export const feedMessageSchema = z
  .discriminatedUnion("type", [
    z.object({ type: z.literal("batch"), ...batchFields, rows: z.array(z.array(z.unknown())) }),
    z
      .object({ type: z.literal("gap"), streamId: batchFields.streamId, batchId: batchFields.batchId })
      .meta({ description: "Batches up to this one, which you have not had, are no longer kept" }),
    z.object({ type: z.literal("end") }).meta({ description: "The app has ended" }),
    z.object({ type: z.literal("error"), error: errorSchema }),
  ])
  .meta({ id: "FeedMessage" });

export type FedBatch = z.infer<typeof fedBatchSchema>;
export type FeedMessage = z.infer<typeof feedMessageSchema>;
/** Rows of one batch of a query that writes to the `feed` sink. */
export type FeedBatch = Extract<FeedMessage, { type: "batch" }>;
/** Batches were dropped before the follower had them. */
export type FeedGap = Extract<FeedMessage, { type: "gap" }>;
