import type { Driver } from "../../../engine/driver/driver.ts";

/** Where a task reports what it has seen on the way. */
export interface Probe {
  readonly accumulator: number;
  readonly number: number;
}

/** A task's report: the probe's number, the part of the input that was read, and the figures. */
export type ProbeReport = readonly [number: number, part: string, ...figures: number[]];

interface ProbeRegistry {
  readonly accumulator: number;
  readonly open: Map<number, Map<string, number[]>>;
}

const registries = new WeakMap<Driver, ProbeRegistry>();
let probeCount = 0;

function registryOf(driver: Driver): ProbeRegistry {
  const open: ProbeRegistry["open"] = new Map();
  const take = (added: unknown): void => {
    for (const [number, part, ...figures] of added as ProbeReport[]) open.get(number)?.set(part, figures);
  };
  if (!registries.has(driver)) registries.set(driver, { accumulator: driver.accumulators.push(take) - 1, open });
  return registries.get(driver) as ProbeRegistry;
}

/** Collects what one batch's tasks have observed. A part of the input that several tasks read counts once. */
export class Observations {
  readonly #registry: ProbeRegistry;
  readonly #numbers = new Map<string, number[]>();

  constructor(driver: Driver) {
    this.#registry = registryOf(driver);
  }

  probe(subject: string): Probe {
    const number = probeCount++;
    this.#registry.open.set(number, new Map());
    this.#numbers.set(subject, [...(this.#numbers.get(subject) ?? []), number]);
    return { accumulator: this.#registry.accumulator, number };
  }

  /** For each time that the subject was read, the figures of each part. */
  of(subject: string): number[][][] {
    return (this.#numbers.get(subject) ?? []).map((number) => [...(this.#registry.open.get(number)?.values() ?? [])]);
  }

  close(): void {
    for (const number of [...this.#numbers.values()].flat()) this.#registry.open.delete(number);
  }
}
