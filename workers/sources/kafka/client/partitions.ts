/** Kafka's stand-ins for a time. The last is where the broker's own disk begins, if it keeps older records elsewhere. */
export const [LATEST, EARLIEST, EARLIEST_LOCAL] = [-1, -2, -4];
/** How long to wait for a broker that has not yet heard of a new topic. */
export const METADATA_LAG_MS = 500;
/** This is long enough for a connection to be made again, or for a topic to be created on first use. */
export const SHORT_OUTAGE_MS = 3500;

export interface Partition {
  readonly topic: string;
  readonly partition: number;
}

export interface PartitionOffset extends Partition {
  /** A topic that is deleted and made again has the same name, and another id. */
  readonly topicId: string;
  readonly offset: number;
}

/**
 * The offsets from `offset` up to `until`, which is excluded. Compaction and transactions leave offsets without a
 * record.
 */
export interface Range extends PartitionOffset {
  readonly until: number;
}

/** The id of every topic of a broker that has no ids. */
export const NO_ID = "00000000-0000-0000-0000-000000000000";

/**
 * Compares the ids of two topics with one name. A missing id matches any, since a cluster gains ids when it is
 * upgraded.
 */
export const isSameTopic = (id: string, other: string | undefined): boolean =>
  other !== undefined && (id === other || id === NO_ID || other === NO_ID);

export const nameOf = ({ topic, partition }: Partition): string => `${topic}-${partition}`;

export const sizeOf = (ranges: readonly Range[]): number =>
  ranges.reduce((sum, { offset, until }) => sum + until - offset, 0);
