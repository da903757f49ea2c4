import type { Comparator } from "./rows/ordering.ts";

/** Any value. As a constraint, it makes TypeScript read `[word, 1]` as a pair and not as an array. */
// biome-ignore lint/complexity/noBannedTypes: `{}` with null and undefined is `unknown` spelt so that the hint survives.
export type Element = readonly [] | {} | null | undefined;

/** The `1` of `[word, 1] as const` is summed as a number. */
export type Widened<V> = V extends number
  ? number
  : V extends string
    ? string
    : V extends bigint
      ? bigint
      : V extends boolean
        ? boolean
        : V;

/** A partition, read once from start to end. It has the helpers of every iterator: `map`, `toArray` and so on. */
export type PartitionIterator<T> = IteratorObject<T, undefined>;

export interface SortOptions<K> {
  /** True by default. */
  readonly ascending?: boolean | undefined;
  readonly numPartitions?: number | undefined;
  /** Replaces the natural order of keys. */
  readonly comparator?: Comparator<K> | undefined;
}

export interface OrderOptions<T, K = T> {
  /** What to order the elements by. */
  readonly key?: ((element: T) => K) | undefined;
  readonly comparator?: Comparator<K> | undefined;
}

export interface SeedOptions {
  readonly seed?: number | undefined;
}
