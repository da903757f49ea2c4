/** Random choices that are recorded as a tree, so that a failing case can be made again from a smaller record. */

/** A number is one choice, and a list is the record of a part. */
export type Trail = (number | Trail)[];

export class Draw {
  readonly trail: Trail = [];
  readonly #source: (() => number) | Trail;

  /** A record that has run out gives 0 for each choice, so generators put what is simplest first. */
  constructor(source: (() => number) | Trail) {
    this.#source = source;
  }

  below(count: number): number {
    const next = Array.isArray(this.#source) ? this.#source[this.trail.length] : Math.floor(this.#source() * count);
    const choice = typeof next === "number" ? next % count : 0;
    this.trail.push(choice);
    return choice;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  oneIn(count: number): boolean {
    return this.below(count) === count - 1;
  }

  /** A part can change its number of choices without moving those that follow it. */
  part<T>(make: (draw: Draw) => T): T {
    const recorded = Array.isArray(this.#source) ? this.#source[this.trail.length] : this.#source;
    const inner = new Draw(typeof recorded === "number" ? [] : (recorded ?? []));
    this.trail.push(inner.trail);
    return make(inner);
  }

  list<T>(least: number, most: number, make: (draw: Draw, index: number) => T): T[] {
    return this.part((items) => {
      const source = items.#source;
      const length = Array.isArray(source) ? source.length : least + Math.floor(source() * (most - least + 1));
      return Array.from({ length: Math.min(most, Math.max(least, length)) }, (_, index) =>
        items.part((item) => make(item, index)),
      );
    });
  }
}

/** Records that are simpler in one place, the boldest first. */
export function* simplerTrails(trail: Trail): Generator<Trail> {
  const parts = [...trail.entries()].filter((entry): entry is [number, Trail] => Array.isArray(entry[1]));
  if (parts.length === trail.length && parts.length > 1) {
    if (parts.length > 2) for (const [, part] of parts) yield [part];
    for (const [index] of parts) yield trail.toSpliced(index, 1);
  }
  for (const [index, part] of parts) if (part.flat(Infinity as 1).some(Boolean)) yield trail.with(index, []);
  for (const [index, entry] of trail.entries()) {
    if (Array.isArray(entry)) for (const simpler of simplerTrails(entry)) yield trail.with(index, simpler);
    else if (entry > 0) yield trail.with(index, 0);
  }
}
