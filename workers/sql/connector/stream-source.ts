/** The driver's side of a stream's input. DStreams and structured queries read through the same sources. */

import type { CheckpointObjects, StoredObject } from "./checkpoint-objects.ts";

/** The part of a source that one batch reads. It is written to the checkpoint as JSON before the batch runs. */
export interface Slice<Position = unknown, Input = unknown> {
  /** Where the next batch begins. */
  readonly end: Position;
  /** All that another process needs to read the same records again. It is undefined if the slice has no records. */
  readonly input?: Input | undefined;
  /** The slice's size in the unit of `Intake.most`, which each source chooses: records, offsets or bytes. */
  readonly size: number;
  /** The number of records, if the source knows it without reading them. */
  readonly records?: number | undefined;
  /** Whether a limit has left something for the next batch. */
  readonly isLimited?: boolean | undefined;
  /** The number of records, or files, that are still waiting after this batch. */
  readonly lag?: number | undefined;
  /** The number of records that were gone before they could be read. */
  readonly skipped?: number | undefined;
  /** The checkpoint's objects that `input` and `end` depend on. */
  readonly objects?: readonly StoredObject[] | undefined;
}

export interface Intake {
  readonly batchId: number;
  /** The batch's time, in milliseconds since 1970. */
  readonly time: number;
  /** How much the stream can process in time, or Infinity. A source that has any data takes at least one unit of it. */
  readonly most: number;
  readonly objects: CheckpointObjects;
}

export interface Opening<Position> {
  /** The position after the last batch that was planned. It is undefined for a new stream. */
  readonly resumed: Position | undefined;
  /** If true, the stream ends with the data that is there now, so `next` must return nothing that arrives later. */
  readonly isBounded: boolean;
  readonly objects: CheckpointObjects;
}

/**
 * A source of a stream. After an error whose code ends in `_UNAVAILABLE` the stream waits and retries. Any other error
 * ends it.
 */
export interface StreamSource<Position = unknown, Input = unknown> {
  /** The description appears in progress reports and errors, so it must hold no secret. */
  readonly description: string;
  /**
   * A checkpoint is refused if the identity has changed, so it must leave out what may change, such as limits and
   * servers.
   */
  readonly identity: string;
  /** Refuses a source that cannot be read, and returns where a new stream begins. It consumes nothing. */
  open(opening: Opening<Position>): Promise<Position>;
  /** Returns what has arrived after `from`. It does not wait for more, and may be called again with the same `from`. */
  next(from: Position, intake: Intake): Promise<Slice<Position, Input>>;
  /** Resolves when there may be more after `from`, or when the signal aborts. */
  whenMore(from: Position, signal: AbortSignal): Promise<void>;
  /** Converts a position for progress reports. Define it if the position should not be shown as it is. */
  show?(position: Position): unknown;
  /** Tells the source that the batch which ends at `end` has committed, and will never run again. */
  committed?(end: Position): void | Promise<void>;
  /** Releases the source. It is called even if `open` was never called, or has failed. */
  close?(): void | Promise<void>;
}
