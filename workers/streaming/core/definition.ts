/** What an API makes of a program's stream, for the core to run. */

import type { Call } from "../../rdd/common/arguments.ts";
import type { StoredObject } from "../../sql/connector/checkpoint-objects.ts";
import type { Slice, StreamSource } from "../../sql/connector/stream-source.ts";
import type { Identity } from "./identity.ts";
import type { Objects } from "./objects.ts";
import type { Measured } from "./progress.ts";

export type Trigger =
  /** A batch whenever there is work, at most one in each interval. */
  | { readonly kind: "processingTime"; readonly intervalMs: number }
  /** Batches until what was there at the start is done. */
  | { readonly kind: "availableNow" }
  /** A batch for each time, even without data. */
  | {
      readonly kind: "clock";
      readonly intervalMs: number;
      /** The next batch's time. `isResumed` says that the last was of an earlier run. */
      readonly timeAfter: (last: number | undefined, now: number, isResumed: boolean) => number;
    };

export interface Batch<State> {
  /** The checkpoint's. */
  readonly streamId: string;
  readonly batchId: number;
  /** The same in every try. */
  readonly time: number;
  /** An earlier try may have written some or all of its output. */
  readonly isRetry: boolean;
  /** One for each source. */
  readonly slices: readonly Slice[];
  /** After the last batch. None before the first. */
  readonly state: State | undefined;
  readonly objects: Objects;
  /** Fails if another stream has taken the checkpoint over. */
  readonly confirm: () => Promise<void>;
}

export interface Outcome<State> extends Measured {
  /** It is stored as JSON. */
  readonly state: State;
  /** All that `state` needs, whichever batch made it. */
  readonly objects: readonly StoredObject[];
}

export interface StreamDefinition<State = unknown> {
  readonly call: Call;
  readonly identity: Omit<Identity, "sources">;
  /** Its location. Without one, the stream has a checkpoint for as long as the app lives. */
  readonly checkpoint: string | undefined;
  /** Its output dies with the driver, so a driver that starts again must begin anew. */
  readonly isTransient?: boolean | undefined;
  readonly trigger: Trigger;
  readonly sources: readonly StreamSource[];
  /** Does one batch. It may be called again for the same one, so it must not change `batch.state`. */
  run(batch: Batch<State>): Promise<Outcome<State>>;
  /** Whether a batch is due even without data. */
  hasWork?(state: State): boolean;
  /** With the state of an earlier run's last batch, before this run's first. */
  resumed?(state: State): void;
  /** Once the batch is committed. */
  committed?(state: State): void;
}
