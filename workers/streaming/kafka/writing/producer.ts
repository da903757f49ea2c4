/**
 * Sends records, and counts none as sent until all replicas that are in step have it. A partition has one batch on its
 * way at a time, so its records stay in order. A batch whose answer is lost is sent again.
 */
import { murmur2, produceV7, Writer } from "@platformatic/kafka";
import { inBackground } from "../../../../shared/async.ts";
import { KindlingError } from "../../../../shared/errors.ts";
import { formatSize, KIB, MIB } from "../../../../shared/units.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { Cluster } from "../client/cluster.ts";
import { send } from "../client/connections.ts";
import { errorNamed, refusal, unavailable } from "../client/errors.ts";
import { HEAD_BYTES } from "../client/record-batch.ts";
import { type Address, topicNamed } from "../params.ts";
import { nameOf, type Partition } from "../partitions.ts";
import { batchOf, type Outgoing, recordBytes } from "./encode.ts";

const PRODUCE = { key: produceV7.api.key, version: produceV7.api.version, isFlexible: false };
const ALL_REPLICAS = -1;
const WAITING_BYTES = 2 * MIB;
/** Records without a key fill a batch of this size before they turn to the next partition. */
const TURN_BYTES = 16 * KIB;

interface Queue extends Partition {
  readonly records: Outgoing[];
}

/** How many partitions it has. If the brokers make topics on first use, this is that use. */
export async function partitionCount(topic: string, cluster: Cluster): Promise<number> {
  const absent = unavailable(`Kafka has no topic ${topicNamed(topic)}, and does not make it.`);
  try {
    return await cluster.retrying(async () => {
      const found = (await cluster.describe([topic], true)).get(topic);
      return found ? found.leaders.length : Promise.reject(absent);
    });
  } catch (error) {
    throw error === absent ? new KindlingError("KAFKA_UNKNOWN_TOPIC", absent.message) : error;
  }
}

export class Producer {
  readonly #cluster: Cluster;
  /** By topic, a queue for each partition. */
  readonly #topics = new Map<string, Queue[]>();
  /** It starts anywhere, so that small batches do not all go to one partition. */
  #keylessBytes = TURN_BYTES * Math.floor(Math.random() * 2 ** 20);
  #waitingBytes = 0;
  #batchBytes: number;
  #sending: Promise<void> | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#batchBytes = Math.min(cluster.params.requestBytes, 512 * KIB);
  }

  get isFull(): boolean {
    return this.#waitingBytes >= WAITING_BYTES;
  }

  knows(topic: string): boolean {
    return this.#topics.has(topic);
  }

  async learn(topic: string): Promise<void> {
    const length = await partitionCount(topic, this.#cluster);
    this.#topics.set(
      topic,
      Array.from({ length }, (_, partition) => ({ topic, partition, records: [] })),
    );
  }

  /** To a topic that it knows. A key chooses the partition that the Java client would. Returns the record's size. */
  add(topic: string, partition: number | null, record: Outgoing): number {
    const queues = this.#topics.get(topic) as Queue[];
    const bytes = recordBytes(record);
    const { requestBytes } = this.#cluster.params;
    if (bytes + HEAD_BYTES > requestBytes) throw tooLarge(record, topic, "the option kafka.max.request.size");
    const turn = record.key ? murmur2(record.key) & 0x7fffffff : Math.floor(this.#keylessBytes / TURN_BYTES);
    const queue = queues[partition ?? turn % queues.length];
    if (!queue)
      throw new KindlingError("KAFKA_UNKNOWN_TOPIC", `The Kafka topic ${topic} has no partition ${partition}.`);
    queue.records.push(record);
    if (!record.key) this.#keylessBytes += bytes;
    this.#waitingBytes += bytes;
    return bytes;
  }

  /** Starts to send what waits, once what was sent before has arrived. */
  async flush(): Promise<void> {
    await this.#sending;
    const queues = [...this.#topics.values()].flat().map((queue) => ({ ...queue, records: queue.records.splice(0) }));
    this.#waitingBytes = 0;
    this.#sending = inBackground(this.#sendAll(queues));
  }

  async finish(): Promise<void> {
    await this.flush();
    await this.#sending;
  }

  /** After a failure: nothing is sent once this resolves, so nothing overtakes the task's next attempt. */
  async settle(): Promise<void> {
    await this.#sending?.catch(() => {});
  }

  async #sendAll(queues: readonly Queue[]): Promise<void> {
    const unsent = (): Queue[] => queues.filter(({ records }) => records.length > 0);
    while (unsent().length > 0) {
      await this.#cluster.retrying(async () => {
        const sends = (await this.#cluster.byLeader(unsent())).map(([leader, own]) => this.#send(leader, own));
        await Promise.allSettled(sends);
        await Promise.all(sends);
      });
    }
  }

  /** A batch of each. */
  async #send(leader: Address, queues: readonly Queue[]): Promise<void> {
    const { params, connections } = this.#cluster;
    const batchBytes = this.#batchBytes;
    const now = Date.now();
    const sent = new Map(
      queues.map((queue) => [nameOf(queue), { queue, records: firstOf(queue.records, batchBytes) }]),
    );
    const request = Writer.create().appendString(null, false).appendInt16(ALL_REPLICAS).appendInt32(params.timeoutMs);
    const topics = Map.groupBy(sent.values(), ({ queue }) => queue.topic);
    request.appendInt32(topics.size);
    for (const [topic, batches] of topics) {
      request.appendString(topic, false).appendInt32(batches.length);
      for (const { queue, records } of batches)
        request.appendInt32(queue.partition).appendBytes(batchOf(records, now, params.codec), false);
    }
    const { responses } = await connections.ask(leader, (broker) =>
      send(broker, PRODUCE, request, produceV7.parseResponse),
    );
    const errors: KindlingError[] = [];
    for (const { name: topic, partitionResponses } of responses) {
      for (const { index: partition, errorCode } of partitionResponses) {
        const { queue, records } = sent.get(nameOf({ topic, partition })) as { queue: Queue; records: Outgoing[] };
        if (errorCode === 0) queue.records.splice(0, records.length);
        else if (!/_TOO_LARGE$/.test(errorNamed(errorCode)))
          errors.push(refusal(errorCode, `take records for ${nameOf(queue)}`));
        else if (records.length > 1) this.#batchBytes = batchBytes / 2;
        else errors.push(tooLarge(records[0] as Outgoing, topic, "the topic's max.message.bytes"));
      }
    }
    if (errors.length > 0) throw errors.find((error) => !(error instanceof Unavailable)) ?? errors[0];
  }
}

const tooLarge = (record: Outgoing, topic: string, limit: string): KindlingError =>
  new KindlingError(
    "RECORD_TOO_LARGE",
    `A record of ${formatSize(recordBytes(record))} for the Kafka topic ${topic} is more than ${limit} allows.`,
  );

/** At least one. */
function firstOf(records: readonly Outgoing[], mostBytes: number): Outgoing[] {
  let bytes = HEAD_BYTES;
  const end = records.findIndex((record) => {
    bytes += recordBytes(record);
    return bytes > mostBytes;
  });
  return records.slice(0, end < 0 ? undefined : Math.max(1, end));
}
