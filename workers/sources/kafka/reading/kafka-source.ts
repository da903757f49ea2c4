/** The driver's side of a stream from Kafka. Its offsets are in the checkpoint, and it joins no consumer group. */
import { pause } from "../../../../shared/async.ts";
import type { Driver } from "../../../engine/driver/driver.ts";
import type { Intake, Opening, Slice, StreamSource } from "../../../sql/connector/stream-source.ts";
import type { Cluster } from "../client/cluster.ts";
import { type KafkaParams, labelOf } from "../client/params.ts";
import {
  BRIEF_MS,
  EARLIEST,
  gapIn,
  isSameTopic,
  LATEST,
  type Loss,
  NEWS_MS,
  nameOf,
  type Place,
  type Range,
  sizeOf,
  tolerate,
} from "../client/partitions.ts";
import type { Arrivals } from "./arrivals.ts";
import { type Bound, placesAt } from "./bounds.ts";
import type { KafkaReading } from "./range-reader.ts";
import { limited } from "./shares.ts";
import { existingPartitionsOf, partitionsOf, type Subscription } from "./subscription.ts";

type Position = readonly Place[];

export interface KafkaSettings {
  readonly params: KafkaParams;
  readonly subscription: Subscription;
  readonly start: Bound;
  readonly failOnDataLoss: boolean;
  /** In a batch, of all partitions together and of each. */
  readonly mostOffsets?: number | undefined;
  readonly mostOfEach?: number | undefined;
}

const keyOf = (place: Place): string => `${place.topicId} ${nameOf(place)}`;
const offsetsOf = (places: Position): Map<string, number> => new Map(places.map((one) => [keyOf(one), one.offset]));

/** Sizes are offsets, and an input has a range for each partition, which may be empty. */
export class KafkaSource implements StreamSource<Position, readonly Range[]> {
  readonly description: string;
  readonly identity: string;
  /** For the tasks. */
  readonly reading: KafkaReading;
  readonly #settings: KafkaSettings;
  /** From `open` on, so that a program which only imports this does not load the client. */
  #client: { readonly cluster: Cluster; readonly arrivals: Arrivals } | undefined;
  #bound: ReadonlyMap<string, number> | undefined;
  /** What a look that found no records has learnt, such as a new partition. No checkpoint has that yet. */
  #idle: { readonly from: Position; readonly end: Position } | undefined;
  /** By their ends, since a batch's rows may be read more than once. */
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
      const position = resumed ?? (await placesAt(start, all, cluster));
      if (isBounded) {
        const ends = await cluster.offsetsAt(all, LATEST);
        this.#bound = offsetsOf(all.map((one, at) => ({ ...one, offset: ends[at] as number })));
      }
      return position;
    });
  }

  async next(given: Position, { most }: Pick<Intake, "most">): Promise<Slice<Position, readonly Range[]>> {
    const { failOnDataLoss, mostOffsets = Infinity, mostOfEach = Infinity } = this.#settings;
    const from = this.#idle?.from === given ? this.#idle.end : given;
    // The stream does any longer waiting, since it can be stopped meanwhile.
    const [waiting, losses] = await this.#cluster.retrying(() => this.#look(from), { patienceMs: BRIEF_MS });
    const skipped = losses.reduce((sum, loss) => sum + tolerate(loss, failOnDataLoss), 0);
    const allowed = waiting.map((range) => ({
      ...range,
      until: Math.max(range.offset, Math.min(range.until, range.offset + mostOfEach, this.#boundOf(range))),
    }));
    const taken = limited(allowed, Math.min(most, mostOffsets));
    const end = taken.map(({ until, ...place }) => ({ ...place, offset: until }));
    const size = sizeOf(taken);
    const isLimited = waiting.some(
      (range, at) => (end[at] as Place).offset < Math.min(range.until, this.#boundOf(range)),
    );
    this.#idle = size + skipped === 0 ? { from: given, end } : undefined;
    return { end, input: size > 0 ? taken : undefined, size, isLimited, lag: sizeOf(waiting) - size, skipped };
  }

  async whenMore(from: Position, signal: AbortSignal): Promise<void> {
    await this.#client?.arrivals.after(this.#idle?.from === from ? this.#idle.end : from, signal);
  }

  /** As the option startingOffsets takes it. */
  show(position: Position): unknown {
    const topics = [...Map.groupBy(position, ({ topic }) => topic)];
    return Object.fromEntries(
      topics.map(([topic, places]) => [topic, Object.fromEntries(places.map((one) => [one.partition, one.offset]))]),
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

  #boundOf(place: Place): number {
    return this.#bound ? (this.#bound.get(keyOf(place)) ?? 0) : Infinity;
  }

  /** What each partition has after `from`, and what is gone. A partition that is new is read from its beginning. */
  async #look(from: Position): Promise<readonly [Range[], Loss[]]> {
    const { subscription } = this.#settings;
    const cluster = this.#cluster;
    const goneFrom = (all: Position): Place[] => {
      const present = new Map(all.map((one) => [nameOf(one), one.topicId]));
      return from.filter((one) => !isSameTopic(one.topicId, present.get(nameOf(one))));
    };
    let all = await partitionsOf(subscription, cluster);
    if (goneFrom(all).length > 0) all = await pause(NEWS_MS).then(() => partitionsOf(subscription, cluster));
    const losses = [...new Set(goneFrom(all).map(({ topic }) => topic))].map((topic): Loss => {
      const how = all.some((one) => one.topic === topic) ? "deleted and made again" : "deleted";
      const message = `The Kafka topic ${topic} has been ${how}, with any records that were not yet read.`;
      return { kind: "PARTITIONS_DELETED", message, skipped: 0 };
    });

    const known = new Map(from.map((one) => [nameOf(one), one]));
    const places = all.map((one) => {
      const before = known.get(nameOf(one));
      return { ...one, offset: before && isSameTopic(before.topicId, one.topicId) ? before.offset : 0 };
    });
    const [starts, ends] = await Promise.all([cluster.offsetsAt(all, EARLIEST), cluster.offsetsAt(all, LATEST)]);
    // An open transaction holds back the end that is visible, and that loses nothing.
    const isAhead = places.some(({ offset }, at) => offset > (ends[at] as number));
    const trueEnds = isAhead ? await cluster.offsetsAt(all, LATEST, false) : ends;
    const ranges = places.map((place, at): Range => {
      const start = starts[at] as number;
      const end = ends[at] as number;
      const trueEnd = trueEnds[at] as number;
      let { offset } = place;
      if (offset < start) {
        losses.push(gapIn(place, start, "START_OFFSET_RESET", `it now starts at ${start}`));
        offset = start;
      } else if (offset > Math.max(start, trueEnd)) {
        const message = `The Kafka partition ${nameOf(place)} ends at ${trueEnd}, before the offset ${offset} that is next.`;
        losses.push({ kind: "PARTITION_OFFSET_CHANGED", message, skipped: 0 });
        offset = trueEnd;
      }
      return { ...place, offset, until: Math.max(offset, end) };
    });
    return [ranges, losses];
  }
}
