/** Chooses the partition of each record, and gathers records until it is worth sending them. */
import { murmur2 } from "@platformatic/kafka";
import { inBackground } from "../../../../shared/async.ts";
import { KindlingError } from "../../../../shared/errors.ts";
import { KIB, MIB } from "../../../../shared/units.ts";
import type { Cluster } from "../client/cluster.ts";
import { unavailable } from "../client/errors.ts";
import { checkTopicName } from "../client/params.ts";
import { SHORT_OUTAGE_MS } from "../client/partitions.ts";
import { HEAD_BYTES } from "../client/record-batch.ts";
import { Delivery, type Queue, tooLarge } from "./delivery.ts";
import { type OutgoingRecord, recordBytes } from "./encode.ts";

const MAX_BUFFERED_BYTES = 2 * MIB;
/** Records without a key fill a batch of this size before they turn to the next partition. */
const STICKY_BYTES = 16 * KIB;

/** Returns how many partitions the topic has. If the brokers create topics on first use, this creates it. */
export function partitionCount(topic: string, cluster: Cluster): Promise<number> {
  const absent = `Kafka has no topic ${checkTopicName(topic)}, and does not make it.`;
  const retryForMs = cluster.params.blockMs;
  let givesUpAt = Infinity;
  const count = async (): Promise<number> => {
    const found = (await cluster.describe([topic], { mayCreate: true })).get(topic);
    if (found) return found.leaders.length;
    givesUpAt = Math.min(givesUpAt, Date.now() + Math.min(SHORT_OUTAGE_MS, retryForMs));
    throw Date.now() < givesUpAt ? unavailable(absent) : new KindlingError("KAFKA_UNKNOWN_TOPIC", absent);
  };
  return cluster.retrying(count, { retryForMs });
}

export class Producer {
  readonly #cluster: Cluster;
  readonly #delivery: Delivery;
  readonly #abandoned = new AbortController();
  /** By topic, a queue for each partition. */
  readonly #topics = new Map<string, Queue[]>();
  /** The count starts at random, so that small batches do not all go to one partition. */
  #keylessBytes = STICKY_BYTES * Math.floor(Math.random() * 2 ** 20);
  #bufferedBytes = 0;
  #sending: Promise<void> | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#delivery = new Delivery(cluster);
  }

  get isFull(): boolean {
    return this.#bufferedBytes >= MAX_BUFFERED_BYTES;
  }

  hasTopic(topic: string): boolean {
    return this.#topics.has(topic);
  }

  async addTopic(topic: string): Promise<void> {
    const length = await partitionCount(topic, this.#cluster);
    this.#topics.set(
      topic,
      Array.from({ length }, (_, partition) => ({ topic, partition, records: [] })),
    );
  }

  /**
   * Queues a record for a topic that has been added, and returns its size. A key chooses the partition that the Java
   * client would.
   */
  add(topic: string, partition: number | null, record: OutgoingRecord): number {
    const queues = this.#topics.get(topic) as Queue[];
    const bytes = recordBytes(record);
    const { requestBytes } = this.#cluster.params;
    if (bytes + HEAD_BYTES > requestBytes) throw tooLarge(record, topic, "the option kafka.max.request.size");
    const slot = record.key ? murmur2(record.key) & 0x7fffffff : Math.floor(this.#keylessBytes / STICKY_BYTES);
    const queue = queues[partition ?? slot % queues.length];
    if (!queue)
      throw new KindlingError("KAFKA_UNKNOWN_TOPIC", `The Kafka topic ${topic} has no partition ${partition}.`);
    queue.records.push(record);
    if (!record.key) this.#keylessBytes += bytes;
    this.#bufferedBytes += bytes;
    return bytes;
  }

  /** Starts to send what waits, once what was sent before has arrived. */
  async flush(): Promise<void> {
    await this.#sending;
    const queues = [...this.#topics.values()].flat().map((queue) => ({ ...queue, records: queue.records.splice(0) }));
    this.#bufferedBytes = 0;
    this.#sending = inBackground(this.#delivery.sendAll(queues, this.#abandoned.signal));
  }

  async finish(): Promise<void> {
    await this.flush();
    await this.#sending;
    this.#delivery.sequences.giveBack();
  }

  /** Gives up after a failure. Nothing is sent once this resolves, so nothing overtakes the task's next attempt. */
  async settle(): Promise<void> {
    this.#abandoned.abort();
    await this.#sending?.catch(() => {});
  }
}
