import type { RDD } from "../../rdd/rdd.ts";
import type { Slice, StreamSource } from "../../sql/connector/stream-source.ts";
import type { CheckpointObjectStore } from "../core/objects.ts";

/** A source as a DStream reads it. Give it to `StreamingContext.inputStream`. */
export interface Input<T = unknown, Extras = unknown, Position = unknown, Taken = unknown> {
  readonly source: StreamSource<Position, Taken>;
  /** The input's RDDs hold their records, so two outputs need no cache. */
  readonly isInMemory?: boolean | undefined;
  /** The records of a slice's `input`. A slice without one gets an empty RDD. */
  read(taken: Taken, objects: CheckpointObjectStore): RDD<T> | Promise<RDD<T>>;
  /** Members that each batch's RDD has as well, even an empty one, such as offset ranges. */
  extras?(slice: Slice<Position, Taken>): Extras;
  /** After a batch, returns how many records its tasks found gone. */
  takeSkipped?(): number;
  /** How much a slice takes, in the unit of its `lag`. By default its `records`, or else its `size`. */
  amountOf?(taken: Taken): number;
}
