import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { messageOf } from "../../shared/errors.ts";
import type { Logger } from "../../shared/log.ts";
import type { Order } from "../../shared/protocol/messages.ts";
import { KEYS } from "../../shared/redis/keys.ts";
import { appOfClient, openOrderQueue, pushClientOrders, pushOrders } from "../../shared/redis/orders.ts";

/**
 * Puts committed orders on the workers' BullMQ queues, in sequence. It needs no fence and no retry: a worker refuses
 * an order that comes after a later one, and its heartbeats bring to light any that never came.
 */
export class Dispatcher {
  readonly #redis: Redis;
  readonly #log: Logger;
  readonly #queues = new Map<string, Queue<Order>>();
  readonly #lastSent = new Map<string, Promise<void>>();

  constructor(redis: Redis, log: Logger) {
    this.#redis = redis;
    this.#log = log;
  }

  send(workerId: string, orders: readonly Order[]): void {
    const appId = appOfClient(workerId);
    this.#inTurn(workerId, () =>
      appId === undefined ? pushOrders(this.#queueOf(workerId), orders) : pushClientOrders(this.#redis, appId, orders),
    );
  }

  drop(workerId: string): void {
    if (appOfClient(workerId) !== undefined) return;
    this.#inTurn(workerId, async () => {
      const queue = this.#queueOf(workerId);
      this.#queues.delete(workerId);
      await queue.obliterate({ force: true }).finally(() => queue.close());
    });
  }

  /** Drops the queues that an earlier scheduler left behind. */
  async dropAllBut(isKnown: (workerId: string) => boolean): Promise<void> {
    for await (const keys of this.#redis.scanStream({ match: `${KEYS.orders}:*:meta`, count: 1000 })) {
      const workerIds = (keys as string[]).map((key) => key.split(":").at(-2) ?? "");
      for (const workerId of workerIds) if (!isKnown(workerId)) this.drop(workerId);
    }
  }

  async flush(): Promise<void> {
    await Promise.all(this.#lastSent.values());
  }

  #queueOf(workerId: string): Queue<Order> {
    const queue = this.#queues.get(workerId) ?? openOrderQueue(this.#redis, workerId);
    this.#queues.set(workerId, queue);
    return queue;
  }

  #inTurn(workerId: string, work: () => Promise<unknown>): void {
    const sent = (this.#lastSent.get(workerId) ?? Promise.resolve())
      .then(work)
      .catch((error) => this.#log.warn({ workerId, cause: messageOf(error) }, "a worker's queue could not be written"))
      .then(() => {
        if (this.#lastSent.get(workerId) === sent) this.#lastSent.delete(workerId);
      });
    this.#lastSent.set(workerId, sent);
  }
}
