import type { Redis } from "ioredis";
import { pause } from "../../shared/async.ts";
import { messageOf } from "../../shared/errors.ts";
import type { Logger } from "../../shared/log.ts";
import { claimDue } from "./due.ts";

/** Another scheduler may have made something due without a word. */
const LONGEST_SLEEP_MS = 500;
/** With nothing due or claimed, only an announcement brings work, and this is for one that was missed. */
const IDLE_SLEEP_MS = 5000;

export interface DueWork {
  /** Of the sorted set. */
  readonly key: string;
  readonly atOnce: number;
  /** After this long, a member whose work has not finished is due again. */
  readonly claimMs: number;
  work(member: string, claim: number): Promise<void>;
}

/** Claims what is due in a sorted set and works on it, on no member twice at once. */
export class DueLoop {
  readonly #redis: Redis;
  readonly #log: Logger;
  readonly #due: DueWork;
  readonly #lanes = new Map<string, Promise<void>>();
  /** Claims on members that are being worked on already. */
  readonly #claims = new Map<string, number>();
  #woken = new AbortController();

  constructor(redis: Redis, log: Logger, due: DueWork) {
    this.#redis = redis;
    this.#log = log;
    this.#due = due;
  }

  wake(): void {
    this.#woken.abort();
  }

  async run(stopping: AbortSignal): Promise<void> {
    stopping.addEventListener("abort", () => this.wake());
    while (!stopping.aborted) {
      this.#woken = new AbortController();
      // The connection logs an outage itself.
      const nextAt = await this.#claim().catch(() => Date.now() + LONGEST_SLEEP_MS);
      const leftMs = Math.max(0, Math.ceil(nextAt - Date.now()));
      const isIdle = leftMs > this.#due.claimMs + IDLE_SLEEP_MS;
      await pause(isIdle ? IDLE_SLEEP_MS : Math.min(LONGEST_SLEEP_MS, leftMs), this.#woken.signal);
    }
    await Promise.all(this.#lanes.values());
  }

  async #claim(): Promise<number> {
    const { key, atOnce, claimMs } = this.#due;
    const free = atOnce - this.#lanes.size;
    if (free === 0) return Infinity;
    const { members, until, nextAt } = await claimDue(this.#redis, key, Date.now(), free, claimMs);
    for (const member of members) {
      this.#claims.set(member, until);
      if (!this.#lanes.has(member)) this.#lanes.set(member, this.#lane(member));
    }
    return nextAt;
  }

  async #lane(member: string): Promise<void> {
    for (let claim = this.#claims.get(member); claim !== undefined; claim = this.#claims.get(member)) {
      this.#claims.delete(member);
      await this.#due
        .work(member, claim)
        .catch((error: unknown) =>
          this.#log.warn({ cause: messageOf(error) }, "work on a workflow will be tried again"),
        );
    }
    this.#lanes.delete(member);
    this.wake();
  }
}
