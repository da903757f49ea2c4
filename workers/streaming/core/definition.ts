/** Describes a stream to the core that runs it. Structured queries and DStreams each make one of these. */

import type { Call } from "../../rdd/common/arguments.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Slice, StreamSource } from "../../sql/connector/stream-source.ts";
import type { Identity } from "./identity.ts";
import type { CheckpointObjectStore } from "./objects.ts";
import type { BatchMetrics } from "./progress.ts";

export type Trigger =
  /** A batch runs whenever there is work, but at most one in each interval. */
  | { readonly kind: "processingTime"; readonly intervalMs: number }
  /** Batches run until what was there at the start is done. */
  | { readonly kind: "availableNow" }
  /** A batch runs for each time, even without data. */
  | {
      readonly kind: "clock";
      readonly intervalMs: number;
      /** Gives the next batch's time. `isResumed` says that the last batch belongs to an earlier run. */
      readonly timeAfter: (last: number | undefined, now: number, isResumed: boolean) => number;
    };

export interface Batch<State> {
  /** The id of the checkpoint. */
  readonly streamId: string;
  readonly batchId: number;
  /** The batch's time, which is the same in every try. */
  readonly time: number;
  /** An earlier try may have written some or all of its output. */
  readonly isRetry: boolean;
  /** What the batch takes of each source. */
  readonly slices: readonly Slice[];
  /** The state after the last batch, or undefined before the first. */
  readonly state: State | undefined;
  readonly objects: CheckpointObjectStore;
  /** Fails if another stream has taken the checkpoint over. */
  readonly confirm: () => Promise<void>;
}

export interface Outcome<State> extends BatchMetrics {
  /** The state after the batch, which is stored as JSON. */
  readonly state: State;
  /** All the objects that `state` needs, whichever batch made them. */
  readonly objects: readonly StoredObject[];
}

export interface StreamDefinition<State = unknown> {
  readonly call: Call;
  readonly identity: Omit<Identity, "sources">;
  /** The checkpoint's location. Without one, the stream has a checkpoint for as long as the app lives. */
  readonly checkpoint: string | undefined;
  /** The stream's output dies with the driver, so a driver that starts again must begin anew. */
  readonly isTransient?: boolean | undefined;
  readonly trigger: Trigger;
  readonly sources: readonly StreamSource[];
  /** Does one batch. It may be called again for the same one, so it must not change `batch.state`. */
  run(batch: Batch<State>): Promise<Outcome<State>>;
  /** Whether a batch is due even without data. */
  hasWork?(state: State): boolean;
  /** Called with the state of an earlier run's last batch, before this run's first batch. */
  resumed?(state: State): void;
  /** Called once the batch is committed. */
  committed?(state: State): void;
}
