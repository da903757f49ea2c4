import { pause } from "../../shared/async.ts";

/** The work that a worker has in hand, for those who wait for it to have none. */
export class Workload {
  readonly #running = new Set<Promise<void>>();
  #idleSince = performance.now();

  /** `work` never rejects. */
  add(work: Promise<void>): void {
    const tracked = work.finally(() => {
      this.#running.delete(tracked);
      this.#idleSince = performance.now();
    });
    this.#running.add(tracked);
  }

  /** Resolves when there has been no work for so long, or, once there is none, if the signal has aborted. */
  async untilIdle(forMs = 0, signal?: AbortSignal): Promise<void> {
    for (;;) {
      while (this.#running.size > 0) await Promise.all(this.#running);
      const leftMs = this.#idleSince + forMs - performance.now();
      if (leftMs <= 0 || signal?.aborted) return;
      await pause(leftMs, signal);
    }
  }
}
