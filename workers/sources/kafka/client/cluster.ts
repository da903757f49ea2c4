/** Looks up a Kafka cluster's topics, the leaders of their partitions, and their offsets. */
import type { metadataV12 } from "@platformatic/kafka";
import { pause } from "../../../../shared/async.ts";
import { Unavailable } from "../../../engine/failures.ts";
import { type Broker, Connections } from "./connections.ts";
import { brokerError, errorNameOf, unavailable } from "./errors.ts";
import { type Address, type KafkaParams, labelOf } from "./params.ts";
import { EARLIEST, EARLIEST_LOCAL, nameOf, type Partition, SHORT_OUTAGE_MS } from "./partitions.ts";
import { LIST_OFFSETS, METADATA } from "./versions.ts";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [20, 1000];

export interface RetryLimits {
  /** How long to keep trying while some broker answers, as during an election. */
  readonly retryForMs?: number;
  /** How long to keep trying while no broker answers. */
  readonly outageMs?: number;
  readonly retries?: number;
}

export interface Topic {
  readonly id: string;
  /** The leader of each partition. */
  readonly leaders: readonly (Address | undefined)[];
}

export class Cluster {
  readonly params: KafkaParams;
  readonly connections: Connections;
  readonly #topics = new Map<string, Topic>();
  /** The brokers by their ids, as the last metadata listed them. */
  #brokers = new Map<number, Address>();
  /** This broker is asked first each time, which keeps one that lags from contradicting what another has said. */
  #lastAnsweringBroker: Address | undefined;
  #isAnswering = false;

  constructor(params: KafkaParams) {
    this.params = params;
    this.connections = new Connections(params);
  }

  /**
   * Runs `work`, and tries it again after an outage, with the leaders looked up anew. A cluster that has never answered
   * gets one try.
   */
  async retrying<R>(work: () => Promise<R>, limits: RetryLimits = {}): Promise<R> {
    const { retryForMs = this.params.apiTimeoutMs, outageMs = SHORT_OUTAGE_MS, retries = Infinity } = limits;
    for (let failures = 0, firstFailureAt = Infinity, outageAt = Infinity; ; failures++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof Unavailable && this.#lastAnsweringBroker)) throw error;
        const now = Date.now();
        firstFailureAt = Math.min(firstFailureAt, now);
        outageAt = this.#isAnswering ? Infinity : Math.min(outageAt, now);
        this.#topics.clear();
        if (now - firstFailureAt >= retryForMs || now - outageAt >= outageMs || failures >= retries) throw error;
        await pause(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 3 ** failures));
      }
    }
  }

  /** Asks for these topics, or for all. Those that do not exist are left out. */
  async describe(names: readonly string[] | undefined, { mayCreate = false } = {}): Promise<Map<string, Topic>> {
    const { brokers, topics } = await this.#metadata(names, { mayCreate });
    this.#brokers = new Map(brokers.map(({ nodeId, host, port }) => [nodeId, { host, port }]));
    const found = new Map<string, Topic>();
    for (const { name, errorCode, topicId, isInternal, partitions } of topics) {
      if (errorNameOf(errorCode) === "UNKNOWN_TOPIC_OR_PARTITION" || (isInternal && !names)) continue;
      if (errorCode !== 0) throw brokerError(errorCode, `describe the topic ${name}`);
      const inOrder = partitions.toSorted((a, b) => a.partitionIndex - b.partitionIndex);
      found.set(name as string, { id: topicId, leaders: inOrder.map(({ leaderId }) => this.#brokers.get(leaderId)) });
    }
    for (const name of names ?? [...this.#topics.keys()]) this.#topics.delete(name);
    for (const [name, topic] of found) this.#topics.set(name, topic);
    return found;
  }

  async byLeader<P extends Partition>(partitions: readonly P[]): Promise<(readonly [Address, P[]])[]> {
    const unknown = new Set(partitions.flatMap(({ topic }) => (this.#topics.has(topic) ? [] : topic)));
    if (unknown.size > 0) await this.describe([...unknown]);
    const leaderOf = (item: P): Address => {
      const leader = this.#topics.get(item.topic)?.leaders[item.partition];
      if (!leader) throw unavailable(`The Kafka partition ${nameOf(item)} has no leader.`);
      return leader;
    };
    const groups = Map.groupBy(partitions, (item) => labelOf(leaderOf(item)));
    return [...groups.values()].map((group) => [leaderOf(group[0] as P), group]);
  }

  /** Finds each partition's first offset at its time or after, or -1 if there is none. */
  async offsetsAt<P extends Partition>(
    partitions: readonly P[],
    time: number | ((partition: P) => number),
    { isCommittedOnly = this.params.isCommittedOnly } = {},
  ): Promise<number[]> {
    const found = new Map<string, number>();
    const list = async ([leader, ledPartitions]: readonly [Address, P[]]): Promise<void> => {
      const { topics } = await this.connections.ask(leader, ({ connection, choose }) => {
        const { api } = choose(LIST_OFFSETS);
        const isTiered = time === EARLIEST_LOCAL && api.version >= 8;
        const timeOf = typeof time === "function" ? time : () => (isTiered ? time : Math.max(time, EARLIEST));
        const asked = [...Map.groupBy(ledPartitions, ({ topic }) => topic)].map(([name, group]) => ({
          name,
          partitions: group.map((item) => ({
            partitionIndex: item.partition,
            currentLeaderEpoch: -1,
            timestamp: BigInt(timeOf(item)),
          })),
        }));
        return api.async(connection, -1, Number(isCommittedOnly), asked);
      });
      for (const { name: topic, partitions: answers } of topics) {
        for (const { partitionIndex: partition, errorCode, offset } of answers) {
          if (errorCode !== 0) throw brokerError(errorCode, `tell the offsets of ${nameOf({ topic, partition })}`);
          found.set(nameOf({ topic, partition }), Number(offset));
        }
      }
    };
    await Promise.all((await this.byLeader(partitions)).map(list));
    return partitions.map((item) => found.get(nameOf(item)) as number);
  }

  /** Sends a request that every broker can answer to each in turn, until one does. */
  async askAny<R>(request: (broker: Broker) => Promise<R>, check?: (answer: R) => void): Promise<R> {
    const all = [
      ...(this.#lastAnsweringBroker ? [this.#lastAnsweringBroker] : []),
      ...this.params.servers,
      ...this.#brokers.values(),
    ];
    const errors: unknown[] = [];
    for (const address of new Map(all.map((item) => [labelOf(item), item])).values()) {
      try {
        const answer = await this.connections.ask(address, request);
        check?.(answer);
        [this.#lastAnsweringBroker, this.#isAnswering] = [address, true];
        return answer;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        errors.push(error);
      }
    }
    this.#isAnswering = false;
    throw errors[0];
  }

  #metadata(
    names: readonly string[] | undefined,
    { mayCreate }: { readonly mayCreate: boolean },
  ): Promise<metadataV12.MetadataResponse> {
    return this.askAny(
      ({ connection, choose }) => choose(METADATA).api.async(connection, names ? [...names] : null, mayCreate, false),
      ({ brokers }) => {
        // A broker that has only just started knows no topic yet.
        if (brokers.length === 0) throw unavailable("The Kafka cluster has no brokers yet.");
      },
    );
  }
}

const MAX_SHARED_CLUSTERS = 8;
const sharedClusters = new Map<string, Cluster>();

/** Returns the one client that all of a process's tasks share, so that a batch pays for no new connection. */
export function sharedCluster(params: KafkaParams): Cluster {
  const key = JSON.stringify(params);
  const cluster = sharedClusters.get(key) ?? new Cluster(params);
  sharedClusters.delete(key);
  sharedClusters.set(key, cluster);
  // The evicted client's connections close by themselves once they are idle.
  if (sharedClusters.size > MAX_SHARED_CLUSTERS) sharedClusters.delete(sharedClusters.keys().next().value as string);
  return cluster;
}
