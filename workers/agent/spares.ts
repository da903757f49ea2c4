import { DEFAULT_PROCESS_MEMORY_BYTES } from "../../shared/limits.ts";
import { stoppedFailure } from "../../shared/protocol/messages.ts";
import type { Child } from "./child.ts";

/** Booting a replacement at once would take the CPU from the short app that has just started. */
const REFILL_DELAY_MS = 150;
/** With fewer left than the next app needs, a driver and an executor, replacements do not wait. */
const FEWEST_LEFT = 2;
/** After so long without a taker, only those few stay. */
const REST_AFTER_MS = 10_000;

export interface SpareSettings {
  readonly count: number;
  /** Off for a platform that runs one app and stops. */
  readonly refills: boolean;
}

/** Processes that have booted and run nothing yet. A heap's size is fixed at boot, so they follow the sizes last asked for. */
export class Spares {
  readonly #start: (memoryBytes: number) => Child;
  readonly #refills: boolean;
  readonly #wanted: number[];
  #children: Child[] = [];
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(start: (memoryBytes: number) => Child, { count, refills }: SpareSettings) {
    this.#start = start;
    this.#refills = refills;
    this.#wanted = new Array<number>(count).fill(DEFAULT_PROCESS_MEMORY_BYTES);
    this.#refill();
  }

  take(memoryBytes: number): Child {
    this.#children = this.#children.filter(({ isAlive }) => isAlive);
    const place = this.#children.findIndex((child) => child.memoryBytes === memoryBytes);
    const [spare] = place < 0 ? [] : this.#children.splice(place, 1);
    this.#wanted.push(memoryBytes);
    this.#wanted.shift();
    if (this.#refills && !this.#isClosed) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#refill(), this.#children.length < FEWEST_LEFT ? 0 : REFILL_DELAY_MS);
    }
    return spare ?? this.#start(memoryBytes);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await Promise.all(this.#children.splice(0).map(dismiss));
  }

  #refill(): void {
    const unmatched = this.#children;
    this.#children = this.#wanted.map((memoryBytes) => {
      const place = unmatched.findIndex((child) => child.memoryBytes === memoryBytes);
      return (place >= 0 && unmatched.splice(place, 1)[0]) || this.#start(memoryBytes);
    });
    for (const child of unmatched) void dismiss(child);
    if (this.#refills) this.#timer = setTimeout(() => this.#rest(), REST_AFTER_MS);
  }

  #rest(): void {
    for (const child of this.#children.splice(0, this.#children.length - FEWEST_LEFT)) void dismiss(child);
  }
}

export const dismiss = (child: Child): Promise<unknown> =>
  child.kill(stoppedFailure("The process was no longer needed."));
