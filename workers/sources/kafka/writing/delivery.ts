/**
 * Gets queues of records to their partitions, and counts none as sent until all replicas that are in step have it. A
 * partition has one batch on its way at a time, so its records stay in order.
 */
import { Writer } from "@platformatic/kafka";
import { KindlingError } from "../../../../shared/errors.ts";
import { formatSize, KIB } from "../../../../shared/units.ts";
import { Unavailable } from "../../../engine/failures.ts";
import type { Cluster } from "../client/cluster.ts";
import { send } from "../client/connections.ts";
import { brokerError, errorNameOf, unavailable } from "../client/errors.ts";
import type { Address } from "../client/params.ts";
import { nameOf, type Partition } from "../client/partitions.ts";
import { HEAD_BYTES } from "../client/record-batch.ts";
import { PRODUCE } from "../client/versions.ts";
import { batchOf, type OutgoingRecord, recordBytes } from "./encode.ts";
import { type ProducerStamp, Sequences } from "./sequences.ts";

const ALL_REPLICAS = -1;
const LOST_SEQUENCE_ERRORS = /^(OUT_OF_ORDER_SEQUENCE_NUMBER|UNKNOWN_PRODUCER_ID|INVALID_PRODUCER_EPOCH)$/;

export interface Queue extends Partition {
  readonly records: OutgoingRecord[];
}

/** A batch of a queue's first records. */
interface Batch {
  readonly queue: Queue;
  readonly count: number;
  readonly stamp: ProducerStamp;
  readonly bytes: Buffer;
}

export const tooLarge = (record: OutgoingRecord, topic: string, limit: string): KindlingError =>
  new KindlingError(
    "RECORD_TOO_LARGE",
    `A record of ${formatSize(recordBytes(record))} for the Kafka topic ${topic} is more than ${limit} allows.`,
  );

/** Takes the first records that fit `maxBytes`, but at least one. */
function takeBatch(records: readonly OutgoingRecord[], maxBytes: number): OutgoingRecord[] {
  let bytes = HEAD_BYTES;
  const end = records.findIndex((record) => {
    bytes += recordBytes(record);
    return bytes > maxBytes;
  });
  return records.slice(0, end < 0 ? undefined : Math.max(1, end));
}

export class Delivery {
  readonly sequences: Sequences;
  readonly #cluster: Cluster;
  /**
   * The batch in flight for each partition. A broker recognizes a repeated batch only if it is the same, so the batch
   * is kept until its fate is known.
   */
  readonly #unanswered = new Map<string, Batch>();
  #batchBytes: number;

  constructor(cluster: Cluster) {
    this.sequences = Sequences.borrow(cluster);
    this.#cluster = cluster;
    this.#batchBytes = Math.min(cluster.params.requestBytes, 512 * KIB);
  }

  async sendAll(queues: readonly Queue[], signal: AbortSignal): Promise<void> {
    const { deliveryMs: retryForMs, retries } = this.#cluster.params;
    const unsent = (): Queue[] => queues.filter(({ records }) => records.length > 0);
    const round = async (): Promise<void> => {
      signal.throwIfAborted();
      const groups = await this.#cluster.byLeader(unsent());
      for (const [leader, group] of groups) for (const queue of group) await this.#prepare(queue, leader);
      const sends = groups.map(([leader, group]) => this.#send(leader, group));
      await Promise.allSettled(sends);
      await Promise.all(sends);
    };
    // A task that fails sends all of its rows again, so it waits even for a cluster that is down as a whole.
    while (unsent().length > 0) await this.#cluster.retrying(round, { retryForMs, outageMs: retryForMs, retries });
  }

  async #prepare(queue: Queue, leader: Address): Promise<void> {
    if (this.#unanswered.has(nameOf(queue))) return;
    const stamp = await this.sequences.stampOf(queue, leader);
    const records = takeBatch(queue.records, this.#batchBytes);
    const bytes = batchOf(records, Date.now(), this.#cluster.params.codec, stamp);
    this.#unanswered.set(nameOf(queue), { queue, count: records.length, stamp, bytes });
  }

  /** Sends one batch of each queue. */
  async #send(leader: Address, queues: readonly Queue[]): Promise<void> {
    const { params, connections } = this.#cluster;
    const batchFor = (partition: Partition): Batch => this.#unanswered.get(nameOf(partition)) as Batch;
    const request = Writer.create().appendString(null, false).appendInt16(ALL_REPLICAS).appendInt32(params.timeoutMs);
    const topics = Map.groupBy(queues, ({ topic }) => topic);
    request.appendInt32(topics.size);
    for (const [topic, group] of topics) {
      request.appendString(topic, false).appendInt32(group.length);
      for (const queue of group) request.appendInt32(queue.partition).appendBytes(batchFor(queue).bytes, false);
    }
    const { responses } = await connections.ask(leader, (broker) => {
      const { api, parseResponse } = broker.choose(PRODUCE);
      return send(broker, { key: api.key, version: api.version, isFlexible: false }, request, parseResponse);
    });
    const smallerBytes = this.#batchBytes / 2;
    const errors = responses.flatMap(({ name: topic, partitionResponses }) =>
      partitionResponses.flatMap(
        ({ index: partition, errorCode }) =>
          this.#handleResponse(batchFor({ topic, partition }), errorCode, smallerBytes) ?? [],
      ),
    );
    if (errors.length > 0) throw errors.find((error) => !(error instanceof Unavailable)) ?? errors[0];
  }

  /** Acts on the broker's answer. Returns the error, if the batch cannot simply be followed by another. */
  #handleResponse({ queue, count, stamp }: Batch, errorCode: number, smallerBytes: number): KindlingError | undefined {
    const name = errorNameOf(errorCode);
    const isTaken = errorCode === 0 || name === "DUPLICATE_SEQUENCE_NUMBER";
    const isTooLarge = name.endsWith("_TOO_LARGE");
    if (!isTaken && !isTooLarge && !LOST_SEQUENCE_ERRORS.test(name))
      return brokerError(errorCode, `take records for ${nameOf(queue)}`);
    this.#unanswered.delete(nameOf(queue));
    if (isTaken) {
      queue.records.splice(0, count);
      this.sequences.acknowledged(queue, stamp, count);
    } else if (isTooLarge) {
      if (count === 1)
        return tooLarge(queue.records[0] as OutgoingRecord, queue.topic, "the topic's max.message.bytes");
      this.#batchBytes = smallerBytes;
    } else {
      this.sequences.restart(queue);
      return unavailable(`Kafka cannot take records for ${nameOf(queue)}: ${name}.`);
    }
    return undefined;
  }
}
