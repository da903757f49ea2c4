import type { Driver } from "../../../engine/driver/driver.ts";

/** Where a task reports what it has seen on the way. */
export interface Probe {
  readonly accumulator: number;
  readonly number: number;
}

/** A probe's number, which part of the input it is of, and the figures. */
export type Sighting = readonly [number: number, part: string, ...figures: number[]];

interface Hub {
  readonly accumulator: number;
  readonly open: Map<number, Map<string, number[]>>;
}

const hubs = new WeakMap<Driver, Hub>();
let probesMade = 0;

function hubOf(driver: Driver): Hub {
  const open: Hub["open"] = new Map();
  const take = (added: unknown): void => {
    for (const [number, part, ...figures] of added as Sighting[]) open.get(number)?.set(part, figures);
  };
  if (!hubs.has(driver)) hubs.set(driver, { accumulator: driver.accumulators.push(take) - 1, open });
  return hubs.get(driver) as Hub;
}

/** What one batch's tasks have seen. A part that several tasks read counts once. */
export class Observations {
  readonly #hub: Hub;
  readonly #numbers = new Map<string, number[]>();

  constructor(driver: Driver) {
    this.#hub = hubOf(driver);
  }

  probe(subject: string): Probe {
    const number = probesMade++;
    this.#hub.open.set(number, new Map());
    this.#numbers.set(subject, [...(this.#numbers.get(subject) ?? []), number]);
    return { accumulator: this.#hub.accumulator, number };
  }

  /** For each time that the subject was read, the figures of each part. */
  of(subject: string): number[][][] {
    return (this.#numbers.get(subject) ?? []).map((number) => [...(this.#hub.open.get(number)?.values() ?? [])]);
  }

  close(): void {
    for (const number of [...this.#numbers.values()].flat()) this.#hub.open.delete(number);
  }
}
