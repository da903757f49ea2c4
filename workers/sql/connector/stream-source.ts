/** The driver's side of a stream's input. DStreams and structured queries read through the same ones. */

import type { CheckpointObjects, StoredObject } from "./checkpoint-objects.ts";

/** What one batch takes of a source. It goes into the checkpoint as JSON before the batch runs. */
export interface Slice<Position = unknown, Input = unknown> {
  /** Where the next batch begins. */
  readonly end: Position;
  /** All that is needed to read the same records again, in another process. None if there are none. */
  readonly input?: Input | undefined;
  /** In the unit of `Intake.most`, which is the source's own: records, offsets or bytes. */
  readonly size: number;
  /** If it is known without reading them. */
  readonly records?: number | undefined;
  /** Whether a limit has left something for the next batch. */
  readonly isLimited?: boolean | undefined;
  /** The records, or files, that wait after this batch. */
  readonly lag?: number | undefined;
  /** The records that were gone before they could be read. */
  readonly skipped?: number | undefined;
  /** What `input` and `end` need of the checkpoint's objects. */
  readonly objects?: readonly StoredObject[] | undefined;
}

export interface Intake {
  readonly batchId: number;
  /** The batch's time, in milliseconds since 1970. */
  readonly time: number;
  /** What the stream can work through in time, or Infinity. A source takes at least one of whatever it has. */
  readonly most: number;
  readonly objects: CheckpointObjects;
}

export interface Opening<Position> {
  /** After the last batch that was planned. None for a new stream. */
  readonly resumed: Position | undefined;
  /** The stream ends with what is there now, so `next` must give nothing that comes later. */
  readonly isBounded: boolean;
  readonly objects: CheckpointObjects;
}

/** An error whose code ends in `_UNAVAILABLE` is waited out. Any other ends the stream. */
export interface StreamSource<Position = unknown, Input = unknown> {
  /** For progress and errors. It holds no secret. */
  readonly description: string;
  /** A checkpoint is refused unless this is what it was, so it leaves out what may change, such as limits and servers. */
  readonly identity: string;
  /** Refuses a source that cannot be read, and returns where a new stream begins. It consumes nothing. */
  open(opening: Opening<Position>): Promise<Position>;
  /** What has arrived after `from`. It does not wait for more, and may be asked again with the same `from`. */
  next(from: Position, intake: Intake): Promise<Slice<Position, Input>>;
  /** Resolves when there may be more after `from`, or when the signal aborts. */
  whenMore(from: Position, signal: AbortSignal): Promise<void>;
  /** For progress, if the position is not fit to be shown as it is. */
  show?(position: Position): unknown;
  /** The batch that ends here is done for good. */
  committed?(end: Position): void | Promise<void>;
  /** Called even if `open` was not, or failed. */
  close?(): void | Promise<void>;
}
