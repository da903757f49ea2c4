/** What a Kafka cluster has: its topics, their partitions' leaders and their offsets. */
import type { metadataV12 } from "@platformatic/kafka";
import { pause } from "../../../../shared/async.ts";
import { Unavailable } from "../../../engine/failures.ts";
import { type Broker, Connections } from "./connections.ts";
import { errorNamed, refusal, unavailable } from "./errors.ts";
import { type Address, type KafkaParams, labelOf } from "./params.ts";
import { BRIEF_MS, EARLIEST, EARLIEST_LOCAL, nameOf, type Partition } from "./partitions.ts";
import { LIST_OFFSETS, METADATA } from "./versions.ts";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [20, 1000];

export interface Patience {
  /** While a broker answers, as during an election. */
  readonly patienceMs?: number;
  /** While none does. */
  readonly outageMs?: number;
  readonly retries?: number;
}

export interface Topic {
  readonly id: string;
  /** By partition. */
  readonly leaders: readonly (Address | undefined)[];
}

export class Cluster {
  readonly params: KafkaParams;
  readonly connections: Connections;
  readonly #topics = new Map<string, Topic>();
  /** By their ids, as last heard of. */
  #brokers = new Map<number, Address>();
  /** Asking the same one each time keeps a broker that lags from taking back what another has said. */
  #informant: Address | undefined;
  #isAnswering = false;

  constructor(params: KafkaParams) {
    this.params = params;
    this.connections = new Connections(params);
  }

  /** Tries again, with the leaders looked up anew. A cluster that has never answered gets one try. */
  async retrying<R>(work: () => Promise<R>, patience: Patience = {}): Promise<R> {
    const { patienceMs = this.params.apiTimeoutMs, outageMs = BRIEF_MS, retries = Infinity } = patience;
    for (let failures = 0, troubleAt = Infinity, outageAt = Infinity; ; failures++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof Unavailable && this.#informant)) throw error;
        const now = Date.now();
        troubleAt = Math.min(troubleAt, now);
        outageAt = this.#isAnswering ? Infinity : Math.min(outageAt, now);
        this.#topics.clear();
        if (now - troubleAt >= patienceMs || now - outageAt >= outageMs || failures >= retries) throw error;
        await pause(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 3 ** failures));
      }
    }
  }

  /** Asks for these topics, or for all. Those that do not exist are left out. */
  async describe(names: readonly string[] | undefined, mayCreate = false): Promise<Map<string, Topic>> {
    const { brokers, topics } = await this.#metadata(names, mayCreate);
    this.#brokers = new Map(brokers.map(({ nodeId, host, port }) => [nodeId, { host, port }]));
    const found = new Map<string, Topic>();
    for (const { name, errorCode, topicId, isInternal, partitions } of topics) {
      if (errorNamed(errorCode) === "UNKNOWN_TOPIC_OR_PARTITION" || (isInternal && !names)) continue;
      if (errorCode !== 0) throw refusal(errorCode, `describe the topic ${name}`);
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
    const leaderOf = (one: P): Address => {
      const leader = this.#topics.get(one.topic)?.leaders[one.partition];
      if (!leader) throw unavailable(`The Kafka partition ${nameOf(one)} has no leader.`);
      return leader;
    };
    const groups = Map.groupBy(partitions, (one) => labelOf(leaderOf(one)));
    return [...groups.values()].map((group) => [leaderOf(group[0] as P), group]);
  }

  /** For each partition the first offset at its time or after, or -1 if there is none. */
  async offsetsAt<P extends Partition>(
    partitions: readonly P[],
    time: number | ((partition: P) => number),
    isCommittedOnly = this.params.isCommittedOnly,
  ): Promise<number[]> {
    const found = new Map<string, number>();
    const list = async ([leader, own]: readonly [Address, P[]]): Promise<void> => {
      const { topics } = await this.connections.ask(leader, ({ connection, choose }) => {
        const { api } = choose(LIST_OFFSETS);
        const isTiered = time === EARLIEST_LOCAL && api.version >= 8;
        const timeOf = typeof time === "function" ? time : () => (isTiered ? time : Math.max(time, EARLIEST));
        const asked = [...Map.groupBy(own, ({ topic }) => topic)].map(([name, group]) => ({
          name,
          partitions: group.map((one) => ({
            partitionIndex: one.partition,
            currentLeaderEpoch: -1,
            timestamp: BigInt(timeOf(one)),
          })),
        }));
        return api.async(connection, -1, Number(isCommittedOnly), asked);
      });
      for (const { name: topic, partitions: answers } of topics) {
        for (const { partitionIndex: partition, errorCode, offset } of answers) {
          if (errorCode !== 0) throw refusal(errorCode, `tell the offsets of ${nameOf({ topic, partition })}`);
          found.set(nameOf({ topic, partition }), Number(offset));
        }
      }
    };
    await Promise.all((await this.byLeader(partitions)).map(list));
    return partitions.map((one) => found.get(nameOf(one)) as number);
  }

  /** For a request that every broker can answer. */
  async askAny<R>(request: (broker: Broker) => Promise<R>, check?: (answer: R) => void): Promise<R> {
    const all = [...(this.#informant ? [this.#informant] : []), ...this.params.servers, ...this.#brokers.values()];
    const errors: unknown[] = [];
    for (const address of new Map(all.map((one) => [labelOf(one), one])).values()) {
      try {
        const answer = await this.connections.ask(address, request);
        check?.(answer);
        [this.#informant, this.#isAnswering] = [address, true];
        return answer;
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        errors.push(error);
      }
    }
    this.#isAnswering = false;
    throw errors[0];
  }

  #metadata(names: readonly string[] | undefined, mayCreate: boolean): Promise<metadataV12.MetadataResponse> {
    return this.askAny(
      ({ connection, choose }) => choose(METADATA).api.async(connection, names ? [...names] : null, mayCreate, false),
      ({ brokers }) => {
        // One that has only just started knows no topic yet.
        if (brokers.length === 0) throw unavailable("The Kafka cluster has no brokers yet.");
      },
    );
  }
}

const MOST_KEPT = 8;
const kept = new Map<string, Cluster>();

/** One for all of a process's tasks, so that a batch pays for no connection. */
export function sharedCluster(params: KafkaParams): Cluster {
  const key = JSON.stringify(params);
  const cluster = kept.get(key) ?? new Cluster(params);
  kept.delete(key);
  kept.set(key, cluster);
  // Its connections close by themselves once they are idle.
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value as string);
  return cluster;
}
