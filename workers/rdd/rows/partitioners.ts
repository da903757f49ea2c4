import { allowSubclasses } from "../../engine/closures/classes.ts";
import { CannotTravel, portable, type Recipe, TRAVEL } from "../../engine/closures/portable.ts";
import { type Call, callOf, check, partitionCount, syncFunction } from "../common/arguments.ts";
import { hashOf } from "./keys.ts";
import { type Comparator, comparatorOf, type Ordering } from "./ordering.ts";

/**
 * Says which partition each key belongs to. Extend it, or give any object with these members.
 *
 * @example
 * pairs.partitionBy({ numPartitions: 2, getPartition: (name: string) => (name < "n" ? 0 : 1) });
 */
export abstract class Partitioner<K = never> {
  abstract readonly numPartitions: number;
  /** A whole number from 0 up to but not including `numPartitions`. */
  abstract getPartition(key: K): number;
  /** Datasets with equal partitioners are joined without a shuffle. Without this method, one equals only itself. */
  equals?(other: Partitioner): boolean;
}
allowSubclasses(Partitioner);

/**
 * Spreads keys by their hash. This is the default.
 *
 * @example
 * const links = edges.partitionBy(new HashPartitioner(8)).cache();
 */
export class HashPartitioner<K = unknown> extends Partitioner<K> {
  readonly numPartitions: number;
  readonly #hash: (key: K) => number;

  /** `partitionFunc` replaces the hash: its result is taken modulo `numPartitions`. */
  constructor(numPartitions: number, partitionFunc: (key: K) => number = hashOf) {
    super();
    if (!(Number.isInteger(numPartitions) && numPartitions > 0))
      partitionCount(callOf("HashPartitioner"), numPartitions ?? 0);
    this.numPartitions = numPartitions;
    this.#hash = partitionFunc;
  }

  getPartition(key: K): number {
    const rest = this.#hash(key) % this.numPartitions;
    return rest < 0 ? rest + this.numPartitions : rest + 0;
  }

  override equals(other: Partitioner): boolean {
    const hash = #hash in other ? (other as HashPartitioner<K>).#hash : undefined;
    return other.numPartitions === this.numPartitions && hash === this.#hash;
  }

  /** @internal */
  [TRAVEL](): Recipe {
    if (Object.getPrototypeOf(this) !== HashPartitioner.prototype) {
      throw new CannotTravel("an instance of a subclass of HashPartitioner", "Extend Partitioner instead.");
    }
    return hashPartitioner.recipe(this.numPartitions, this.#hash === hashOf ? undefined : this.#hash);
  }
}

const hashPartitioner = portable(
  "rdd.HashPartitioner",
  (size: number, hash?: (key: never) => number) => new HashPartitioner(size, hash),
);

/** Partition `n` holds the keys after bound `n - 1`, up to and including bound `n`. */
export class Ranges extends Partitioner<unknown> {
  readonly numPartitions: number;
  readonly #bounds: readonly unknown[];
  readonly #ordering: Ordering;
  readonly #compare: Comparator<unknown>;

  constructor(bounds: readonly unknown[], ordering: Ordering) {
    super();
    this.numPartitions = bounds.length + 1;
    this.#bounds = bounds;
    this.#ordering = ordering;
    this.#compare = comparatorOf(ordering);
  }

  getPartition(key: unknown): number {
    let low = 0;
    let high = this.#bounds.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(key, this.#bounds[middle]) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  [TRAVEL](): Recipe {
    return ranges.recipe(this.#bounds, this.#ordering);
  }
}

const ranges = portable("rdd.Ranges", (bounds: readonly unknown[], ordering: Ordering) => new Ranges(bounds, ordering));

export interface PartitionOptions<K> {
  readonly numPartitions?: number | Partitioner<K> | undefined;
  /** Replaces the hash of keys. */
  readonly partitionFunc?: ((key: K) => number) | undefined;
}

/** How many partitions a result has, the partitioner that decides, or PySpark's keyword arguments. */
export type Partitioning<K> = number | Partitioner<K> | PartitionOptions<K>;

/** Chooses a result's partitioner, given the number of partitions that it would have by default. */
export type PartitionerChoice = ((defaultSize: number) => Partitioner) | undefined;

export function choiceOf(
  call: Call,
  { numPartitions: given, partitionFunc }: PartitionOptions<never>,
): PartitionerChoice {
  if (typeof given === "object" && given !== null) {
    check(call, typeof given.getPartition === "function", "a number of partitions or a partitioner", given);
    partitionCount(call, given.numPartitions ?? 0, "its partitioner's numPartitions");
    return () => given;
  }
  partitionCount(call, given);
  if (partitionFunc !== undefined) syncFunction(call, partitionFunc);
  return given === undefined && !partitionFunc
    ? undefined
    : (size) => new HashPartitioner(given ?? size, partitionFunc);
}

export function areEqual(a: Partitioner | undefined, b: Partitioner): boolean {
  return a === b || (a?.numPartitions === b.numPartitions && a.equals?.(b) === true);
}
