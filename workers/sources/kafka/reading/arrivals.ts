/** Waits for records with fetches that each broker holds until it has one. */
import { pause } from "../../../../shared/async.ts";
import type { Cluster } from "../client/cluster.ts";
import { Connections } from "../client/connections.ts";
import { brokerError } from "../client/errors.ts";
import { fetchFrom } from "../client/fetch.ts";
import { type Address, labelOf } from "../client/params.ts";
import { nameOf, type PartitionOffset } from "../client/partitions.ts";

/** How long a broker holds a fetch. It is also how long a new partition or topic may go unnoticed. */
const WAIT_MS = 1000;

export class Arrivals {
  readonly #cluster: Cluster;
  /** The waits have connections of their own, since a broker answers a connection's requests in order. */
  readonly #connections: Connections;
  /**
   * The pending fetch of each broker. A fetch cannot be called off, so one that is still held serves the next wait too.
   */
  readonly #pendingFetches = new Map<string, Promise<void>>();

  constructor(cluster: Cluster) {
    const { params } = cluster;
    this.#cluster = cluster;
    this.#connections = new Connections({ ...params, timeoutMs: params.timeoutMs + WAIT_MS });
  }

  async after(positions: readonly PartitionOffset[], signal: AbortSignal): Promise<void> {
    const fetches = (await this.#cluster.byLeader(positions)).map(([leader, led]) => {
      const label = labelOf(leader);
      const pending =
        this.#pendingFetches.get(label) ??
        this.#longPoll(leader, led).finally(() => this.#pendingFetches.delete(label));
      this.#pendingFetches.set(label, pending);
      return pending;
    });
    await Promise.race([...fetches, pause(2 * WAIT_MS, signal)]);
  }

  close(): void {
    this.#connections.close();
  }

  async #longPoll(leader: Address, positions: readonly PartitionOffset[]): Promise<void> {
    const request = { positions, bytesOf: () => 1, maxBytes: 1, waitMs: WAIT_MS };
    for (const [index, answer] of (await fetchFrom(this.#cluster, this.#connections, leader, request)).entries())
      if (answer?.errorCode)
        throw brokerError(answer.errorCode, `give the records of ${nameOf(positions[index] as PartitionOffset)}`);
  }
}
