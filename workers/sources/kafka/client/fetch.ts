/** Sends Fetch requests, and leaves the records in the answers as bytes. */
import type { Reader } from "@platformatic/kafka";
import type { Cluster } from "./cluster.ts";
import { type Connections, send } from "./connections.ts";
import { brokerError } from "./errors.ts";
import type { Address } from "./params.ts";
import { NO_ID, type PartitionOffset } from "./partitions.ts";
import { FETCH, FETCH_BY_NAME } from "./versions.ts";

export interface Aborted {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

export interface Fetched {
  readonly errorCode: number;
  readonly aborted: readonly Aborted[];
  /** The record batches, starting with the one that holds the offset. The last may be cut short. */
  readonly bytes: Buffer;
}

export interface FetchRequest<P extends PartitionOffset> {
  /** Each partition comes at most once. The first that has records gives a whole batch, whatever the limits. */
  readonly positions: readonly P[];
  readonly bytesOf: (position: P) => number;
  readonly maxBytes: number;
  readonly waitMs: number;
}

/** The flexible versions have compact lengths and tagged fields. */
const [FIRST_FLEXIBLE, FIRST_BY_ID] = [12, 13];

/** Parses a Fetch response. The map's keys are a topic's id or name, and a partition. */
function parse(reader: Reader, version: number): readonly [errorCode: number, Map<string, Fetched>] {
  const isFlexible = version >= FIRST_FLEXIBLE;
  const readArray = <T>(read: () => T): T[] => reader.readArray(read, isFlexible, isFlexible);
  const hasSession = version >= 7;
  reader.skip(4);
  const errorCode = hasSession ? reader.readInt16() : 0;
  reader.skip(hasSession ? 4 : 0);
  const all = new Map<string, Fetched>();
  readArray(() => {
    const topic = version >= FIRST_BY_ID ? reader.readUUID() : reader.readString(isFlexible);
    readArray(() => {
      const partition = reader.readInt32();
      const errorCode = reader.readInt16();
      // These are the high watermark, the last stable offset and the log's start.
      reader.skip(version >= 5 ? 24 : 16);
      const aborted = readArray(() => ({ producerId: reader.readInt64(), firstOffset: Number(reader.readInt64()) }));
      // This is the replica that the broker would rather have asked.
      reader.skip(version >= 11 ? 4 : 0);
      all.set(`${topic} ${partition}`, { errorCode, aborted, bytes: reader.readBytes(isFlexible) });
    });
  });
  return [errorCode, all];
}

/** Returns an answer for each position, but none at all from a broker that is throttling the client to its quota. */
export function fetchFrom<P extends PartitionOffset>(
  { params }: Cluster,
  connections: Connections,
  leader: Address,
  { positions, bytesOf, maxBytes, waitMs }: FetchRequest<P>,
): Promise<(Fetched | undefined)[]> {
  return connections.ask(leader, async (broker) => {
    const versions = positions.some(({ topicId }) => topicId === NO_ID) ? FETCH_BY_NAME : FETCH;
    const {
      api: { key, version },
      createRequest,
    } = broker.choose<(typeof versions.all)[number]>(versions);
    const topicOf = (position: P): string => (version >= FIRST_BY_ID ? position.topicId : position.topic);
    const topics = [...Map.groupBy(positions, topicOf)].map(([topicId, group]) => ({
      topicId,
      partitions: group.map((position) => ({
        partition: position.partition,
        fetchOffset: BigInt(position.offset),
        partitionMaxBytes: bytesOf(position),
        currentLeaderEpoch: -1,
        lastFetchedEpoch: -1,
      })),
    }));
    const isolation = Number(params.isCommittedOnly);
    const request = createRequest(waitMs, 1, maxBytes, isolation, 0, -1, topics, [], "");
    const api = { key, version, isFlexible: version >= FIRST_FLEXIBLE };
    const [errorCode, all] = await send(broker, api, request, (_id, _key, _version, reader) => parse(reader, version));
    if (errorCode !== 0) throw brokerError(errorCode, "give records");
    return positions.map((position) => all.get(`${topicOf(position)} ${position.partition}`));
  });
}
