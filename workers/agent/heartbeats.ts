import type { Redis } from "ioredis";
import type { Heartbeat } from "../../shared/protocol/messages.ts";
import { postHeartbeat } from "../../shared/redis/inbox.ts";

const heartbeatIntervalMs = (workerTimeoutMs: number): number => Math.min(1000, workerTimeoutMs / 8);
/** A worker that holds nothing and has no news beats this much less often. */
const IDLE_INTERVALS = 3;

export interface HeartbeatParts {
  readonly redis: Redis;
  readonly workerTimeoutMs: number;
  readonly compose: () => Heartbeat;
  /**
   * Called at every beat with whether the scheduler may be about to give this worker's grants to others. Its tasks
   * must then stand still, or an app would hold more cores than its limit.
   */
  readonly setOutOfTouch: (isOutOfTouch: boolean) => void;
}

export class Heartbeats {
  readonly #parts: HeartbeatParts;
  readonly #timer: NodeJS.Timeout;
  #lastEntry: string | undefined;
  #lastSaid: Heartbeat | undefined;
  #skipped = 0;
  #deliveredAt = performance.now();
  #inFlight = 0;

  constructor(parts: HeartbeatParts) {
    this.#parts = parts;
    const intervalMs = heartbeatIntervalMs(parts.workerTimeoutMs);
    this.#timer = setInterval(() => {
      parts.setOutOfTouch(performance.now() - this.#deliveredAt > parts.workerTimeoutMs - 1.5 * intervalMs);
      if (this.#inFlight === 0 && (this.#hasNews() || ++this.#skipped >= IDLE_INTERVALS)) void this.beat();
    }, intervalMs);
  }

  async beat(): Promise<void> {
    this.#inFlight++;
    try {
      const heartbeat = this.#parts.compose();
      this.#lastEntry = await postHeartbeat(this.#parts.redis, heartbeat, this.#lastEntry);
      this.#lastSaid = heartbeat;
      this.#skipped = 0;
      this.#deliveredAt = performance.now();
    } catch {
      // The connection logs an outage, and the next beat tries again.
    } finally {
      this.#inFlight--;
    }
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  /** Every grant begins with an order, and so raises `seen`. */
  #hasNews(): boolean {
    return this.#lastSaid?.grants.length !== 0 || this.#lastSaid.seen !== this.#parts.compose().seen;
  }
}
