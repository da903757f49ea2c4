/** A cache that drops what was used longest ago once the weights add up to more than it may hold. */
export class Recent<Value> {
  readonly #entries = new Map<string, readonly [value: Value, weight: number]>();
  #room: number;

  constructor(mostWeight: number) {
    this.#room = mostWeight;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry) this.#entries.delete(key);
    if (entry) this.#entries.set(key, entry);
    return entry?.[0];
  }

  set(key: string, value: Value, weight = 1): Value {
    this.#drop(key);
    this.#room -= weight;
    for (const oldest of this.#entries.keys()) {
      if (this.#room >= 0) break;
      this.#drop(oldest);
    }
    this.#entries.set(key, [value, weight]);
    return value;
  }

  #drop(key: string): void {
    this.#room += this.#entries.get(key)?.[1] ?? 0;
    this.#entries.delete(key);
  }
}
