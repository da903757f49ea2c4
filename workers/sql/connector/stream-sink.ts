/** What a format gives to `writeStream`. */

import type { RawOptions } from "../common/options.ts";
import type { AnalyzedPlan } from "../plans/plan.ts";
import type { StructType } from "../types/data-type.ts";
import type { CheckpointObjects } from "./checkpoint-objects.ts";
import type { WriteContext } from "./contexts.ts";
import type { Table } from "./table.ts";

export type OutputMode = "append" | "update" | "complete";

export interface SinkRequest {
  readonly format: string;
  readonly path: string | undefined;
  /** All the writer's options except `checkpointLocation`, `path` and `queryName`. */
  readonly options: RawOptions;
  readonly partitionBy: readonly string[] | undefined;
  readonly queryName: string | undefined;
  readonly mode: OutputMode;
  readonly checkpoint: string | undefined;
  readonly schema: StructType;
}

export interface SinkBatch {
  /** The id of the checkpoint, which is the same in every run of the query. */
  readonly streamId: string;
  readonly batchId: number;
  /** The batch's time in milliseconds since 1970, which is the same in every attempt. */
  readonly time: number;
  /** If true, an earlier attempt may have written some or all of the batch. */
  readonly isRetry: boolean;
  readonly objects: CheckpointObjects;
}

export interface StreamSink {
  /**
   * The description is shown in progress reports, and tells one query's checkpoint from another's. It must name no
   * secret and no server.
   */
  readonly description: string;
  /** The output outlives the app, so the query needs a checkpoint that does too. */
  readonly needsCheckpoint?: boolean;
  /** The output is lost when the driver ends, so the query cannot resume from a checkpoint. */
  readonly isTransient?: boolean;
  /** Returns the rows written so far. Only a sink whose output is a temporary view with the query's name has this. */
  readonly snapshot?: () => Table;
  /** Writes one batch, and returns how many rows it has written, if the sink can tell. */
  write(rows: AnalyzedPlan, batch: SinkBatch, context: WriteContext): Promise<number | undefined>;
}
