import type { Closed } from "../../../sql/analyzer/closing.ts";
import { fail } from "../../../sql/errors.ts";
import type { Execution } from "../../../sql/execution.ts";
import type { StructType } from "../../../sql/types/data-type.ts";
import type { Batch } from "../../core/definition.ts";
import { StreamOptions } from "../../options.ts";

export type OutputMode = "append" | "update" | "complete";

/** What `writeStream` was given. */
export interface SinkRequest {
  readonly format: string;
  readonly path: string | undefined;
  /** As the program spelt them, but for `checkpointLocation` and `queryName`. Their names ignore case. */
  readonly options: Readonly<Record<string, string>>;
  readonly partitionBy: readonly string[] | undefined;
  readonly queryName: string | undefined;
  readonly mode: OutputMode;
  readonly checkpoint: string | undefined;
  readonly schema: StructType;
}

export interface SinkBatch extends Omit<Batch<unknown>, "slices" | "state"> {
  /** Of the running query. */
  readonly runId: string;
  readonly execution: Execution;
}

export interface Sink {
  /** For progress, and to tell one query's checkpoint from another's. It holds no secret and no server. */
  readonly description: string;
  /** Its output outlives the app, so the query needs a checkpoint that does. */
  readonly needsCheckpoint?: boolean;
  /** Its output dies with the driver, so it cannot go on from a checkpoint. */
  readonly isTransient?: boolean;
  /** Once the query has started. */
  started?(): void;
  /** Returns how many rows it wrote, if it can tell. */
  write(rows: Closed, batch: SinkBatch): Promise<number | undefined>;
}

/** Refuses a request that it cannot serve. */
export type OpenSink = (request: SinkRequest, execution: Execution) => Sink | Promise<Sink>;

/** For a sink that writes no files, and has only these options. */
export function plainOptions(
  { format, path, partitionBy, options }: SinkRequest,
  names: readonly string[] = [],
): StreamOptions {
  if (path !== undefined || partitionBy)
    fail("INVALID_ARGUMENT", `The ${format} sink takes no path and no partitionBy.`);
  return new StreamOptions(`the ${format} sink`, options, names);
}
