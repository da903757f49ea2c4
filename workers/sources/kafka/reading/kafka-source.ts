/** The driver's side of a stream from Kafka. Its offsets are in the checkpoint, and it joins no consumer group. */
import { pause } from "../../../../shared/async.ts";
import type { Driver } from "../../../engine/driver/driver.ts";
import type { Intake, Opening, Slice, StreamSource } from "../../../sql/connector/stream-source.ts";
import type { Cluster } from "../client/cluster.ts";
import { type KafkaParams, labelOf } from "../client/params.ts";
import {
  EARLIEST,
  isSameTopic,
  LATEST,
  METADATA_LAG_MS,
  nameOf,
  type PartitionOffset,
  type Range,
  SHORT_OUTAGE_MS,
  sizeOf,
} from "../client/partitions.ts";
import type { Arrivals } from "./arrivals.ts";
import { type Bound, resolveOffsets } from "./bounds.ts";
import { type DataLoss, gapIn, handleDataLoss } from "./data-loss.ts";
import type { KafkaReadSpec } from "./range-reader.ts";
import { limitRanges } from "./split-ranges.ts";
import { existingPartitionsOf, partitionsOf, type Subscription } from "./subscription.ts";

type Position = readonly PartitionOffset[];

export interface KafkaSettings {
  readonly params: KafkaParams;
  readonly subscription: Subscription;
  readonly start: Bound;
  readonly failOnDataLoss: boolean;
  /** The most offsets in a batch, of all partitions together and of each one. */
  readonly maxOffsets?: number | undefined;
  readonly maxOffsetsPerPartition?: number | undefined;
}

const keyOf = (next: PartitionOffset): string => `${next.topicId} ${nameOf(next)}`;
const offsetsOf = (offsets: Position): Map<string, number> => new Map(offsets.map((one) => [keyOf(one), one.offset]));

/** A slice's size is counted in offsets. Its input has a range for each partition, which may be empty. */
export class KafkaSource implements StreamSource<Position, readonly Range[]> {
  readonly description: string;
  readonly identity: string;
  /** What the tasks need in order to read. */
  readonly reading: KafkaReadSpec;
  readonly #settings: KafkaSettings;
  /** The client is made by `open`, so that a program which only imports this module does not load it. */
  #client: { readonly cluster: Cluster; readonly arrivals: Arrivals } | undefined;
  #endsAtStart: ReadonlyMap<string, number> | undefined;
  /** What a poll that found no records has learnt, such as a new partition. No checkpoint has that yet. */
  #idle: { readonly from: Position; readonly end: Position } | undefined;
  /**
   * The sizes of the gaps that tasks have skipped. They are keyed by their ends, since a batch's rows may be read more
   * than once.
   */
  readonly #skips = new Map<string, number>();

  constructor(settings: KafkaSettings, driver: Driver) {
    const { params, subscription, failOnDataLoss } = settings;
    this.#settings = settings;
    this.identity = subscription.title;
    this.description = `${subscription.title} at ${params.servers.map(labelOf).join(",")}`;
    const count = (gaps: unknown): void => {
      for (const gap of gaps as Range[]) this.#skips.set(`${keyOf(gap)} ${gap.until}`, sizeOf([gap]));
    };
    this.reading = { params, failOnDataLoss, skipsId: driver.accumulators.push(count) - 1 };
  }

  async open({ resumed, isBounded }: Opening<Position>): Promise<Position> {
    const { Cluster } = await import("../client/cluster.ts");
    const { Arrivals } = await import("./arrivals.ts");
    const { params, subscription, start } = this.#settings;
    const cluster = this.#client?.cluster ?? new Cluster(params);
    this.#client ??= { cluster, arrivals: new Arrivals(cluster) };
    return cluster.retrying(async () => {
      const all = await (resumed ? partitionsOf : existingPartitionsOf)(subscription, cluster);
      const position = resumed ?? (await resolveOffsets(start, all, cluster));
      if (isBounded) {
        const ends = await cluster.offsetsAt(all, LATEST);
        this.#endsAtStart = offsetsOf(all.map((one, index) => ({ ...one, offset: ends[index] as number })));
      }
      return position;
    });
  }

  async next(given: Position, { most }: Pick<Intake, "most">): Promise<Slice<Position, readonly Range[]>> {
    const { failOnDataLoss, maxOffsets = Infinity, maxOffsetsPerPartition = Infinity } = this.#settings;
    const from = this.#idle?.from === given ? this.#idle.end : given;
    // The stream does any longer waiting, since it can be stopped meanwhile.
    const [available, losses] = await this.#cluster.retrying(() => this.#findAvailable(from), {
      retryForMs: SHORT_OUTAGE_MS,
    });
    const skipped = losses.reduce((sum, loss) => sum + handleDataLoss(loss, { failOnDataLoss }), 0);
    const allowed = available.map((range) => ({
      ...range,
      until: Math.max(
        range.offset,
        Math.min(range.until, range.offset + maxOffsetsPerPartition, this.#endAtStartOf(range)),
      ),
    }));
    const taken = limitRanges(allowed, Math.min(most, maxOffsets));
    const end = taken.map(({ until, ...next }) => ({ ...next, offset: until }));
    const size = sizeOf(taken);
    const isLimited = available.some(
      (range, index) => (end[index] as PartitionOffset).offset < Math.min(range.until, this.#endAtStartOf(range)),
    );
    this.#idle = size + skipped === 0 ? { from: given, end } : undefined;
    return { end, input: size > 0 ? taken : undefined, size, isLimited, lag: sizeOf(available) - size, skipped };
  }

  async whenMore(from: Position, signal: AbortSignal): Promise<void> {
    await this.#client?.arrivals.after(this.#idle?.from === from ? this.#idle.end : from, signal);
  }

  /** Shows a position in the form that the option startingOffsets takes. */
  show(position: Position): unknown {
    const topics = [...Map.groupBy(position, ({ topic }) => topic)];
    return Object.fromEntries(
      topics.map(([topic, offsets]) => [topic, Object.fromEntries(offsets.map((one) => [one.partition, one.offset]))]),
    );
  }

  /** The offsets that tasks have found gone since the last call. */
  takeSkipped(): number {
    const skipped = this.#skips.values().reduce((sum, count) => sum + count, 0);
    this.#skips.clear();
    return skipped;
  }

  close(): void {
    this.#client?.cluster.connections.close();
    this.#client?.arrivals.close();
  }

  get #cluster(): Cluster {
    return this.#client?.cluster as Cluster;
  }

  #endAtStartOf(next: PartitionOffset): number {
    return this.#endsAtStart ? (this.#endsAtStart.get(keyOf(next)) ?? 0) : Infinity;
  }

  /** Finds what each partition has after `from`, and what is gone. A new partition is read from its beginning. */
  async #findAvailable(from: Position): Promise<readonly [Range[], DataLoss[]]> {
    const { subscription } = this.#settings;
    const cluster = this.#cluster;
    const goneFrom = (all: Position): PartitionOffset[] => {
      const present = new Map(all.map((one) => [nameOf(one), one.topicId]));
      return from.filter((one) => !isSameTopic(one.topicId, present.get(nameOf(one))));
    };
    let all = await partitionsOf(subscription, cluster);
    if (goneFrom(all).length > 0) all = await pause(METADATA_LAG_MS).then(() => partitionsOf(subscription, cluster));
    const losses = [...new Set(goneFrom(all).map(({ topic }) => topic))].map((topic): DataLoss => {
      const how = all.some((one) => one.topic === topic) ? "deleted and made again" : "deleted";
      const message = `The Kafka topic ${topic} has been ${how}, with any records that were not yet read.`;
      return { kind: "PARTITIONS_DELETED", message, skipped: 0 };
    });

    const known = new Map(from.map((one) => [nameOf(one), one]));
    const offsets = all.map((one) => {
      const before = known.get(nameOf(one));
      return { ...one, offset: before && isSameTopic(before.topicId, one.topicId) ? before.offset : 0 };
    });
    const [starts, ends] = await Promise.all([cluster.offsetsAt(all, EARLIEST), cluster.offsetsAt(all, LATEST)]);
    // An open transaction holds back the end that is visible, and that loses nothing.
    const isAhead = offsets.some(({ offset }, index) => offset > (ends[index] as number));
    const trueEnds = isAhead ? await cluster.offsetsAt(all, LATEST, { isCommittedOnly: false }) : ends;
    const ranges = offsets.map((next, index): Range => {
      const start = starts[index] as number;
      const end = ends[index] as number;
      const trueEnd = trueEnds[index] as number;
      let { offset } = next;
      if (offset < start) {
        losses.push(gapIn(next, start, "START_OFFSET_RESET", `it now starts at ${start}`));
        offset = start;
      } else if (offset > Math.max(start, trueEnd)) {
        const message = `The Kafka partition ${nameOf(next)} ends at ${trueEnd}, before the offset ${offset} that is next.`;
        losses.push({ kind: "PARTITION_OFFSET_CHANGED", message, skipped: 0 });
        offset = trueEnd;
      }
      return { ...next, offset, until: Math.max(offset, end) };
    });
    return [ranges, losses];
  }
}
