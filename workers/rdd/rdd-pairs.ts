import { type Call, callOf, check, flag, optionsOf, partitionCount, syncFunction } from "./common/arguments.ts";
import { collect, countDistinct, lookUp } from "./plans/actions.ts";
import { type Combiner, cogrouped, combined, fromZero, grouping, joined, subtracted } from "./plans/by-key.ts";
import { applyElementwise } from "./plans/dataset.ts";
import { partitioned, partitionerFor } from "./plans/shuffle.ts";
import { sorted, sortedLocally } from "./plans/sorting.ts";
import type { RDD } from "./rdd.ts";
import { RddActions } from "./rdd-actions.ts";
import { RddBase } from "./rdd-base.ts";
import type { JoinKind } from "./rows/join.ts";
import type { Ordering } from "./rows/ordering.ts";
import { assertPairs, type Pair } from "./rows/pairs.ts";
import { choiceOf, type PartitionerChoice, type Partitioning, type PartitionOptions } from "./rows/partitioners.ts";
import { mapOf } from "./rows/value-map.ts";
import type { Element, SortOptions, Widened } from "./types.ts";

type Pairs<K, V> = RddPairs<Pair<K, V>>;
type KeyFunc<K> = { readonly keyfunc?: ((key: K) => unknown) | undefined };
type Groups<Others> = { [Place in keyof Others]: Others[Place] extends RddPairs<Pair<unknown, infer W>> ? W[] : never };
type UpToThree<K> = readonly [Pairs<K, unknown>, Pairs<K, unknown>?, Pairs<K, unknown>?];

export const choose = (
  call: Call,
  numPartitions: Partitioning<never> | undefined,
  partitionFunc?: (key: never) => number,
): PartitionerChoice => choiceOf(call, optionsOf<PartitionOptions<never>>(call, { numPartitions, partitionFunc }));

export function orderingOf(
  call: Call,
  { ascending = true, comparator, keyfunc }: Omit<SortOptions<never>, "numPartitions"> & KeyFunc<never>,
): Ordering {
  return {
    call,
    ascending: flag(call, "ascending", ascending),
    comparator: comparator && syncFunction(call, comparator),
    keyfunc: keyfunc && syncFunction(call, keyfunc),
  };
}

/** The operations on RDDs of `[key, value]` pairs. Keys compare by value. */
export abstract class RddPairs<T> extends RddActions<T> {
  keys<K, V>(this: Pairs<K, V>): RDD<K> {
    return this.each("keys");
  }

  values<K, V>(this: Pairs<K, V>): RDD<V> {
    return this.each("values");
  }

  /** Keeps the keys, and with them the partitioner. */
  mapValues<K, V, U extends Element>(this: Pairs<K, V>, f: (value: V) => U): RDD<[K, U]> {
    return this.each("mapValues", f);
  }

  flatMapValues<K, V, U>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): RDD<[K, U]> {
    return this.each("flatMapValues", f);
  }

  /**
   * Moves each pair to its key's partition. Later operations with an equal partitioner need no shuffle.
   *
   * @example
   * const links = edges.partitionBy(8).cache();
   */
  partitionBy<K, V>(
    this: Pairs<K, V>,
    numPartitions: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, V]> {
    const call = callOf("partitionBy");
    const choice = choose(call, numPartitions, partitionFunc);
    return this.derive(call, "shuffle", (planning, parent) =>
      partitioned(planning, parent, partitionerFor(planning, [parent], choice)),
    );
  }

  /**
   * Merges each key's values with an associative function, first within each partition.
   *
   * @example
   * words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
   */
  reduceByKey<K, V>(
    this: Pairs<K, V>,
    func: (a: Widened<V>, b: Widened<V>) => Widened<V>,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, Widened<V>]> {
    const call = callOf("reduceByKey");
    return this.#combine(
      call,
      { add: syncFunction(call, func), merge: func },
      choose(call, numPartitions, partitionFunc),
    );
  }

  /** Like `reduceByKey`, starting each key in each partition from its own copy of `zeroValue`. */
  foldByKey<K, V>(
    this: Pairs<K, V>,
    zeroValue: Widened<V>,
    func: (a: Widened<V>, b: Widened<V>) => Widened<V>,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, Widened<V>]> {
    const call = callOf("foldByKey");
    return this.#combine(
      call,
      { create: fromZero(zeroValue, syncFunction(call, func)), add: func, merge: func },
      choose(call, numPartitions, partitionFunc),
    );
  }

  /**
   * Like `foldByKey`, with a result of another type.
   *
   * @example
   * visits.aggregateByKey(new Set<string>(), (pages, page) => pages.add(page), (a, b) => a.union(b));
   */
  aggregateByKey<K, V, U>(
    this: Pairs<K, V>,
    zeroValue: U,
    seqFunc: (sum: U, value: V) => U,
    combFunc: (a: U, b: U) => U,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, U]> {
    const call = callOf("aggregateByKey");
    const combiner = {
      create: fromZero(zeroValue, syncFunction(call, seqFunc)),
      add: seqFunc,
      merge: syncFunction(call, combFunc),
    };
    return this.#combine(call, combiner, choose(call, numPartitions, partitionFunc));
  }

  /** The most general aggregation: a key's first value in a partition makes its combiner. */
  combineByKey<K, V, C extends Element>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, C]> {
    const call = callOf("combineByKey");
    const combiner = {
      create: syncFunction(call, createCombiner),
      add: syncFunction(call, mergeValue),
      merge: syncFunction(call, mergeCombiners),
    };
    return this.#combine(call, combiner, choose(call, numPartitions, partitionFunc));
  }

  /** Each key's values, as an array, which must fit in a task's memory. To aggregate, prefer `reduceByKey`. */
  groupByKey<K, V>(
    this: Pairs<K, V>,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, V[]]> {
    const call = callOf("groupByKey");
    return this.#combine(call, grouping(), choose(call, numPartitions, partitionFunc));
  }

  /**
   * Each key with its values from this RDD and from up to three others.
   *
   * @example
   * people.cogroup(orders, visits); // ["ann", [[person], [order, order], []]]
   */
  cogroup<K, V, const Others extends UpToThree<K>>(
    this: Pairs<K, V>,
    ...others: Others
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup<K, V, const Others extends UpToThree<K>>(
    this: Pairs<K, V>,
    ...others: [...Others, Partitioning<K>]
  ): RDD<[K, [V[], ...Groups<Others>]]>;
  cogroup(...args: unknown[]): unknown {
    const call = callOf("cogroup");
    const others = (args.at(-1) instanceof RddBase ? args : args.slice(0, -1)) as RddBase<unknown>[];
    check(call, others.length >= 1 && others.length <= 3, "one to three other RDDs", others.length);
    const choice = choose(call, args[others.length] as Partitioning<never> | undefined);
    return this.derive(call, "shuffle", (planning, ...parents) => cogrouped(planning, parents, choice), others);
  }

  /**
   * A pair for each two pairs that share a key.
   *
   * @example
   * sc.parallelize([["a", 1]]).join(sc.parallelize([["a", 2], ["a", 3]])); // ["a", [1, 2]], ["a", [1, 3]]
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, numPartitions?: Partitioning<K>): RDD<[K, [V, W]]> {
    return this.#join(callOf("join"), other, { matched: true, left: false, right: false }, numPartitions);
  }

  /** Like `join`, and also this RDD's pairs without a partner, with `null` for it. */
  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): RDD<[K, [V, W | null]]> {
    return this.#join(callOf("leftOuterJoin"), other, { matched: true, left: true, right: false }, numPartitions);
  }

  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): RDD<[K, [V | null, W]]> {
    return this.#join(callOf("rightOuterJoin"), other, { matched: true, left: false, right: true }, numPartitions);
  }

  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): RDD<[K, [V | null, W | null]]> {
    return this.#join(callOf("fullOuterJoin"), other, { matched: true, left: true, right: true }, numPartitions);
  }

  /** The pairs whose key `other` lacks. */
  subtractByKey<K, V>(this: Pairs<K, V>, other: Pairs<K, unknown>, numPartitions?: Partitioning<K>): RDD<[K, V]> {
    const call = callOf("subtractByKey");
    const choice = choose(call, numPartitions);
    return this.derive(call, "shuffle", (planning, left, right) => subtracted(planning, left, right, choice), [other]);
  }

  /**
   * Sorts by key across partitions. Pairs with equal keys keep their order.
   *
   * @example
   * pairs.sortByKey({ ascending: false, comparator: (a, b) => a.localeCompare(b) });
   */
  sortByKey<K, V>(
    this: Pairs<K, V>,
    ascending?: boolean | (SortOptions<K> & KeyFunc<K>),
    numPartitions?: number,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = callOf("sortByKey");
    const options = optionsOf<SortOptions<K> & KeyFunc<K>>(call, { ascending, numPartitions, keyfunc }, ["comparator"]);
    const ordering = orderingOf(call, options);
    const size = partitionCount(call, options.numPartitions);
    return this.derive(call, "shuffle", (planning, parent) => sorted(planning, parent, ordering, size));
  }

  /** `partitionBy`, with each partition sorted by key, in one shuffle. */
  repartitionAndSortWithinPartitions<K, V>(
    this: Pairs<K, V>,
    numPartitions?: Partitioning<K> | (PartitionOptions<K> & Omit<SortOptions<K>, "numPartitions"> & KeyFunc<K>),
    partitionFunc?: ((key: K) => number) | (Omit<SortOptions<K>, "numPartitions"> & KeyFunc<K>),
    ascending?: boolean,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const call = callOf("repartitionAndSortWithinPartitions");
    type Options = PartitionOptions<K> & Omit<SortOptions<K>, "numPartitions"> & KeyFunc<K>;
    const options = optionsOf<Options>(call, { numPartitions, partitionFunc, ascending, keyfunc }, ["comparator"]);
    const choice = choiceOf(call, options);
    const ordering = orderingOf(call, options);
    return this.derive(call, "shuffle", (planning, parent) =>
      sortedLocally(partitioned(planning, parent, partitionerFor(planning, [parent], choice)), ordering),
    );
  }

  /** The pairs as a map, which finds array and object keys by value. A key's last value wins. */
  collectAsMap<K, V>(this: Pairs<K, V>): Promise<Map<K, V>> {
    return this.act(callOf("collectAsMap"), async (planning, dataset) => {
      const pairs = await collect(planning, dataset);
      assertPairs(planning.call, pairs);
      return mapOf(pairs);
    });
  }

  countByKey<K, V>(this: Pairs<K, V>): Promise<Map<K, number>> {
    return this.act(callOf("countByKey"), (planning, dataset) =>
      countDistinct(planning, applyElementwise<K>(dataset, { kind: "keys", call: planning.call })),
    );
  }

  /** The key's values. With a partitioner, only one partition is read. */
  lookup<K, V>(this: Pairs<K, V>, key: K): Promise<V[]> {
    return this.act(callOf("lookup"), (planning, dataset) => lookUp(planning, dataset, key)) as Promise<V[]>;
  }

  #combine<U>(call: Call, combiner: Combiner, choice: PartitionerChoice): RDD<U> {
    return this.derive(call, "shuffle", (planning, parent) => combined(planning, parent, combiner, choice));
  }

  #join<U>(
    call: Call,
    other: RddBase<unknown>,
    kind: JoinKind,
    numPartitions: Partitioning<never> | undefined,
  ): RDD<U> {
    const choice = choose(call, numPartitions);
    return this.derive(call, "shuffle", (planning, ...parents) => joined(planning, parents, kind, choice), [other]);
  }
}
