/** Places in Kafka. They go into checkpoints as they are. */
import { KindlingError } from "../../../../shared/errors.ts";

/** Kafka's stand-ins for a time. The last is where the broker's own disk begins, if it keeps older records elsewhere. */
export const [LATEST, EARLIEST, EARLIEST_LOCAL] = [-1, -2, -4];
/** For a broker that has not yet heard of a new topic. */
export const NEWS_MS = 500;
/** Long enough for a connection to be made again, or for a topic to be made on first use. */
export const BRIEF_MS = 3500;

export interface Partition {
  readonly topic: string;
  readonly partition: number;
}

export interface Place extends Partition {
  /** A topic that is deleted and made again has the same name, and another id. */
  readonly topicId: string;
  readonly offset: number;
}

/** From `offset` up to `until`, which is not in it. Compaction and transactions leave offsets without a record. */
export interface Range extends Place {
  readonly until: number;
}

/** The id of every topic of a broker that has no ids. */
export const NO_ID = "00000000-0000-0000-0000-000000000000";

/** Of two topics with one name. A cluster gains ids when it is upgraded. */
export const isSameTopic = (id: string, other: string | undefined): boolean =>
  other !== undefined && (id === other || id === NO_ID || other === NO_ID);

export const nameOf = ({ topic, partition }: Partition): string => `${topic}-${partition}`;

export const sizeOf = (ranges: readonly Range[]): number =>
  ranges.reduce((sum, { offset, until }) => sum + until - offset, 0);

/** Records that were to be read and cannot be. */
export interface Loss {
  /** Spark's condition, below `KAFKA_DATA_LOSS`. */
  readonly kind:
    | "START_OFFSET_RESET"
    | "PARTITIONS_DELETED"
    | "PARTITION_OFFSET_CHANGED"
    | "COULD_NOT_READ_OFFSET_RANGE";
  readonly message: string;
  /** How many offsets, as far as that is known. */
  readonly skipped: number;
}

export const gapIn = (place: Place, until: number, kind: Loss["kind"], why: string): Loss => ({
  kind,
  message: `The offsets ${place.offset} to ${until - 1} of the Kafka partition ${nameOf(place)} are gone: ${why}.`,
  skipped: until - place.offset,
});

/** Fails, or warns and returns how many are skipped. */
export function tolerate({ kind, message, skipped }: Loss, failOnDataLoss: boolean): number {
  if (failOnDataLoss)
    throw new KindlingError(`KAFKA_DATA_LOSS.${kind}`, `${message} To go on regardless, set failOnDataLoss to false.`);
  console.warn(`${message} Reading goes on, since failOnDataLoss is false.`);
  return skipped;
}
