/** A fetch whose records stay bytes. */
import { fetchV13, type Reader } from "@platformatic/kafka";
import type { Address } from "../params.ts";
import type { Place } from "../partitions.ts";
import type { Cluster } from "./cluster.ts";
import { type Connections, send } from "./connections.ts";
import { refusal } from "./errors.ts";

const FETCH = { key: fetchV13.api.key, version: fetchV13.api.version, isFlexible: true };

export interface Aborted {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export interface Fetched {
  readonly errorCode: number;
  readonly aborted: readonly Aborted[];
  /** Batches, from the one that holds the offset. The last may be cut short. */
  readonly bytes: Buffer;
}

export interface FetchRequest<P extends Place> {
  /** Each partition at most once. The first that has records gives a whole batch, whatever the limits. */
  readonly places: readonly P[];
  readonly bytesOf: (place: P) => number;
  readonly mostBytes: number;
  readonly waitMs: number;
}

function parse(reader: Reader): readonly [errorCode: number, Map<string, Fetched>] {
  const errorCode = reader.skip(4).readInt16();
  const all = new Map<string, Fetched>();
  reader.skip(4).readArray(() => {
    const topicId = reader.readUUID();
    reader.readArray(() => {
      const partition = reader.readInt32();
      const errorCode = reader.readInt16();
      // Past the high watermark, the last stable offset and the log's start.
      const aborted = reader
        .skip(24)
        .readArray(() => ({ producerId: reader.readInt64(), firstOffset: Number(reader.readInt64()) }));
      all.set(`${topicId} ${partition}`, { errorCode, aborted, bytes: reader.skip(4).readBytes() });
    });
  });
  return [errorCode, all];
}

/** An answer for each place, but none at all from a broker that holds the client to a quota. */
export async function fetchFrom<P extends Place>(
  { params }: Cluster,
  connections: Connections,
  leader: Address,
  { places, bytesOf, mostBytes, waitMs }: FetchRequest<P>,
): Promise<(Fetched | undefined)[]> {
  const topics = [...Map.groupBy(places, ({ topicId }) => topicId)].map(([topicId, group]) => ({
    topicId,
    partitions: group.map((place) => ({
      partition: place.partition,
      fetchOffset: BigInt(place.offset),
      partitionMaxBytes: bytesOf(place),
      currentLeaderEpoch: -1,
      lastFetchedEpoch: -1,
    })),
  }));
  const request = fetchV13.createRequest(waitMs, 1, mostBytes, Number(params.isCommittedOnly), 0, -1, topics, [], "");
  const [errorCode, all] = await connections.ask(leader, (broker) =>
    send(broker, FETCH, request, (_id, _key, _version, reader) => parse(reader)),
  );
  if (errorCode !== 0) throw refusal(errorCode, "give records");
  return places.map(({ topicId, partition }) => all.get(`${topicId} ${partition}`));
}
