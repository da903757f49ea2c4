import { portable, type Recipe, TRAVEL } from "../../engine/closures/portable.ts";
import { canonical, isComposite } from "./keys.ts";
import type { Pair } from "./pairs.ts";

/** A map that finds an array or an object by its value. */
class ValueMap<K, V> extends Map<K, V> {
  readonly #own = new Map<string, K>();

  constructor(entries: Iterable<Pair<K, V>>) {
    super();
    for (const [key, value] of entries) this.set(key, value);
  }

  override get(key: K): V | undefined {
    return super.get(this.#ownKey(key));
  }

  override has(key: K): boolean {
    return super.has(this.#ownKey(key));
  }

  override delete(key: K): boolean {
    return super.delete(this.#ownKey(key));
  }

  override set(key: K, value: V): this {
    const own = this.#ownKey(key);
    if (isComposite(key)) this.#own.set(canonical(key), own);
    return super.set(own, value);
  }

  [TRAVEL](): Recipe {
    return valueMap.recipe([...this]);
  }

  #ownKey(key: K): K {
    return isComposite(key) ? (this.#own.get(canonical(key)) ?? key) : key;
  }
}

const valueMap = portable("rdd.valueMap", (entries: Pair[]) => new ValueMap(entries));

/** An ordinary map, unless some key needs to be compared by value. A later entry replaces an earlier. */
export function mapOf<K, V>(entries: readonly Pair<K, V>[]): Map<K, V> {
  return entries.some(([key]) => isComposite(key)) ? new ValueMap(entries) : new Map(entries);
}
