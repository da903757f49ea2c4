import { type Call, callOf, check, optionsOf, syncFunction } from "../../rdd/common/arguments.ts";
import { RDD } from "../../rdd/rdd.ts";
import { choose } from "../../rdd/rdd-pairs.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Partitioning, PartitionOptions } from "../../rdd/rows/partitioners.ts";
import type { Element, Widened } from "../../rdd/types.ts";
import type { DStream } from "./dstream.ts";
import { DStreamBase } from "./dstream-base.ts";
import { keyedState } from "./stateful.ts";

type Pairs<K, V> = DStreamPairs<Pair<K, V>>;
export type Reducer<V> = (a: Widened<V>, b: Widened<V>) => Widened<V>;
export type StatePartitioning<K> = Pick<PartitionOptions<K>, "numPartitions">;

interface StateOptions<K, S> extends StatePartitioning<K> {
  /** Each key's state before the stream's first batch. */
  readonly initialRDD?: RDD<Pair<K, S>> | readonly Pair<K, S>[] | null | undefined;
}

/** The operations on streams of `[key, value]` pairs. Each does to a batch what the RDD's of that name does. */
export abstract class DStreamPairs<T, Extras = unknown> extends DStreamBase<T, Extras> {
  mapValues<K, V, U extends Element>(this: Pairs<K, V>, f: (value: V) => U): DStream<[K, U]> {
    return this.lift(callOf("mapValues"), "narrow", (rdd) => rdd.mapValues(f));
  }

  flatMapValues<K, V, U>(this: Pairs<K, V>, f: (value: V) => Iterable<U>): DStream<[K, U]> {
    return this.lift(callOf("flatMapValues"), "narrow", (rdd) => rdd.flatMapValues(f));
  }

  partitionBy<K, V>(
    this: Pairs<K, V>,
    numPartitions: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): DStream<[K, V]> {
    return this.lift(callOf("partitionBy"), "shuffle", (rdd) => rdd.partitionBy(numPartitions, partitionFunc));
  }

  /**
   * Merges each key's values within each batch.
   *
   * @example
   * words.map((word) => [word, 1]).reduceByKey((a, b) => a + b);
   */
  reduceByKey<K, V>(this: Pairs<K, V>, func: Reducer<V>, numPartitions?: Partitioning<K>): DStream<[K, Widened<V>]> {
    return this.lift(callOf("reduceByKey"), "shuffle", (rdd) => rdd.reduceByKey<K, V>(func, numPartitions));
  }

  combineByKey<K, V, C extends Element>(
    this: Pairs<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combiner: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    numPartitions?: Partitioning<K>,
  ): DStream<[K, C]> {
    return this.lift(callOf("combineByKey"), "shuffle", (rdd) =>
      rdd.combineByKey(createCombiner, mergeValue, mergeCombiners, numPartitions),
    );
  }

  groupByKey<K, V>(this: Pairs<K, V>, numPartitions?: Partitioning<K>): DStream<[K, V[]]> {
    return this.lift(callOf("groupByKey"), "shuffle", (rdd) => rdd.groupByKey(numPartitions));
  }

  cogroup<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, numPartitions?: Partitioning<K>): DStream<[K, [V[], W[]]]> {
    return this.#with("cogroup", other, numPartitions);
  }

  /**
   * Joins each batch with the other stream's batch of the same time. To join with an RDD, use `transform`.
   *
   * @example
   * clicks.window(60).join(views.window(60));
   */
  join<K, V, W>(this: Pairs<K, V>, other: Pairs<K, W>, numPartitions?: Partitioning<K>): DStream<[K, [V, W]]> {
    return this.#with("join", other, numPartitions);
  }

  leftOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): DStream<[K, [V, W | null]]> {
    return this.#with("leftOuterJoin", other, numPartitions);
  }

  rightOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): DStream<[K, [V | null, W]]> {
    return this.#with("rightOuterJoin", other, numPartitions);
  }

  fullOuterJoin<K, V, W>(
    this: Pairs<K, V>,
    other: Pairs<K, W>,
    numPartitions?: Partitioning<K>,
  ): DStream<[K, [V | null, W | null]]> {
    return this.#with("fullOuterJoin", other, numPartitions);
  }

  /**
   * Every key with its state. In each batch the function is called for every key that has new values or a state. To
   * forget the key, return null or undefined.
   *
   * @example
   * pairs.updateStateByKey((values, total: number = 0) => values.reduce((a, b) => a + b, total));
   */
  updateStateByKey<K, V, S extends Element>(
    this: Pairs<K, V>,
    updateFunc: (values: V[], state: S | undefined) => S | null | undefined,
    numPartitions?: StatePartitioning<K>["numPartitions"] | StateOptions<K, S>,
    initialRDD?: StateOptions<K, S>["initialRDD"],
  ): DStream<[K, S]> {
    const call = callOf("updateStateByKey");
    const options = optionsOf<StateOptions<K, S>>(call, { numPartitions, initialRDD });
    const given = options.initialRDD ?? undefined;
    const initial: unknown = Array.isArray(given) ? this.context().sparkContext.parallelize(given) : given;
    check(call, initial === undefined || initial instanceof RDD, "initialRDD to be an RDD or an array", given);
    const update = syncFunction(call, updateFunc);
    const partitioning = this.partitioningOf(call, options);
    return this.withState(call, keyedState(call, update, partitioning, initial as RDD<Pair> | undefined));
  }

  /** @internal State keeps one partitioning whatever its batches have, so that only the batches are shuffled. */
  partitioningOf(call: Call, { numPartitions }: StatePartitioning<never>): Partitioning<unknown> {
    const options = { numPartitions: numPartitions ?? this.context().sparkContext.defaultParallelism };
    choose(call, options);
    return options as Partitioning<unknown>;
  }

  #with<U>(
    name: "cogroup" | "join" | `${"left" | "right" | "full"}OuterJoin`,
    other: unknown,
    numPartitions: Partitioning<never> = {},
  ): DStream<U> {
    const make = (left: RDD<never>, right: RDD<never>): object => left[name as "join"](right, numPartitions);
    return this.lift(callOf(name), "shuffle", make, [other]);
  }
}
