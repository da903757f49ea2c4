/** Waits for records with fetches that each broker holds until it has one. */
import { pause } from "../../../../shared/async.ts";
import type { Cluster } from "../client/cluster.ts";
import { Connections } from "../client/connections.ts";
import { refusal } from "../client/errors.ts";
import { fetchFrom } from "../client/fetch.ts";
import { type Address, labelOf } from "../client/params.ts";
import { nameOf, type Place } from "../client/partitions.ts";

/** Also how long a new partition or topic may go unnoticed. */
const WAIT_MS = 1000;

export class Arrivals {
  readonly #cluster: Cluster;
  /** Of their own, since a broker answers a connection's requests in order. */
  readonly #connections: Connections;
  /** By broker. A fetch cannot be called off, so one that is still held serves the next wait too. */
  readonly #held = new Map<string, Promise<void>>();

  constructor(cluster: Cluster) {
    const { params } = cluster;
    this.#cluster = cluster;
    this.#connections = new Connections({ ...params, timeoutMs: params.timeoutMs + WAIT_MS });
  }

  async after(places: readonly Place[], signal: AbortSignal): Promise<void> {
    const fetches = (await this.#cluster.byLeader(places)).map(([leader, own]) => {
      const label = labelOf(leader);
      const held = this.#held.get(label) ?? this.#hold(leader, own).finally(() => this.#held.delete(label));
      this.#held.set(label, held);
      return held;
    });
    await Promise.race([...fetches, pause(2 * WAIT_MS, signal)]);
  }

  close(): void {
    this.#connections.close();
  }

  async #hold(leader: Address, places: readonly Place[]): Promise<void> {
    const request = { places, bytesOf: () => 1, mostBytes: 1, waitMs: WAIT_MS };
    for (const [at, answer] of (await fetchFrom(this.#cluster, this.#connections, leader, request)).entries())
      if (answer?.errorCode) throw refusal(answer.errorCode, `give the records of ${nameOf(places[at] as Place)}`);
  }
}
