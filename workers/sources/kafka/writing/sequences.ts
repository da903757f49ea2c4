/**
 * What makes a producer idempotent. Each batch has a producer's id and the number of its first record, so a broker that
 * is sent one again acknowledges it without adding it.
 */
import type { Cluster } from "../client/cluster.ts";
import { brokerError } from "../client/errors.ts";
import type { Address } from "../client/params.ts";
import { nameOf, type Partition } from "../client/partitions.ts";
import { INIT_PRODUCER_ID } from "../client/versions.ts";

export interface ProducerStamp {
  readonly producerId: bigint;
  readonly epoch: number;
  readonly sequence: number;
}

/** The stamp of a producer that is not idempotent. */
export const NO_STAMP: ProducerStamp = { producerId: -1n, epoch: -1, sequence: -1 };

const REMEDY = "To write without an id, set kafka.enable.idempotence to false.";

/** A broker remembers every id for a day, so a process's tasks hand theirs on instead of each asking for another. */
const idle = new WeakMap<Cluster, Sequences[]>();

export class Sequences {
  readonly #cluster: Cluster;
  /** The stamp of each partition's next batch. */
  readonly #next = new Map<string, ProducerStamp>();
  /** The stamp for a partition that has sent nothing yet. */
  #first: ProducerStamp | undefined;

  private constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  static borrow(cluster: Cluster): Sequences {
    return idle.get(cluster)?.pop() ?? new Sequences(cluster);
  }

  /**
   * Lets a later task use this producer id. Call it only once every batch is acknowledged: the number of one that may
   * yet arrive must never be used again.
   */
  giveBack(): void {
    idle.set(this.#cluster, [...(idle.get(this.#cluster) ?? []), this]);
  }

  /** Returns the stamp for the partition's next batch. */
  async stampOf(partition: Partition, leader: Address): Promise<ProducerStamp> {
    if (!this.#cluster.params.isIdempotent) return NO_STAMP;
    const known = this.#next.get(nameOf(partition));
    if (known) return known;
    this.#first ??= await this.#newProducer(leader);
    return this.#first;
  }

  acknowledged(partition: Partition, stamp: ProducerStamp, count: number): void {
    this.#next.set(nameOf(partition), { ...stamp, sequence: (stamp.sequence + count) % 2 ** 31 });
  }

  /** The broker has lost count, as after an unclean election. The partition starts anew, under another id. */
  restart(partition: Partition): void {
    this.#next.delete(nameOf(partition));
    this.#first = undefined;
  }

  async #newProducer(broker: Address): Promise<ProducerStamp> {
    const { errorCode, producerId, producerEpoch } = await this.#cluster.connections.ask(
      broker,
      ({ connection, choose }) => choose(INIT_PRODUCER_ID, REMEDY).api.async(connection, null, 2 ** 31 - 1, -1n, -1),
    );
    if (errorCode !== 0) throw brokerError(errorCode, "give the id that an idempotent producer needs", REMEDY);
    return { producerId, epoch: producerEpoch, sequence: 0 };
  }
}
