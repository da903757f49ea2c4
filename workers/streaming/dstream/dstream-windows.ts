import { type Call, callOf, onBehalfOf, optionsOf, syncFunction } from "../../rdd/common/arguments.ts";
import { adding } from "../../rdd/plans/by-key.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Widened } from "../../rdd/types.ts";
import type { DStream } from "./dstream.ts";
import { DStreamPairs, type Reducer, type StatePartitioning } from "./dstream-pairs.ts";
import { type Duration, frameOf, type WindowOptions } from "./durations.ts";
import { incrementalWindow, window } from "./stateful.ts";
import { countsOf, sumOf } from "./summaries.ts";
import { hasCount, noKey, subtracting } from "./tasks.ts";

type Pairs<K, V> = DStreamWindows<Pair<K, V>>;
type Slide<Options = WindowOptions> = WindowOptions["slideDuration"] | Options;
type Partitions<K, Options> = StatePartitioning<K>["numPartitions"] | Options;
type KeyedOptions<K> = WindowOptions & StatePartitioning<K>;

interface ReduceOptions<K, V> extends KeyedOptions<K> {
  /** Which pairs to give. With an inverse, a key that has left the window is forgotten once this rejects it. */
  readonly filterFunc?: ((pair: [K, Widened<V>]) => unknown) | null | undefined;
}

/** The operations on the batches of the last `windowDuration`, which give an RDD every `slideDuration`. */
export abstract class DStreamWindows<T, Extras = unknown> extends DStreamPairs<T, Extras> {
  /**
   * The window's elements, oldest first.
   *
   * @example
   * lines.window(30, 10); // the last 30 seconds, every 10
   */
  window(windowDuration: Duration, slideDuration?: Slide): DStream<T> {
    const call = callOf("window");
    const frame = frameOf(call, this.node.slideMs, windowDuration, optionsOf<WindowOptions>(call, { slideDuration }));
    return this.withState(call, window(call, frame));
  }

  /** How many elements the window has. */
  countByWindow(windowDuration: Duration, slideDuration?: Slide): DStream<number> {
    const call = callOf("countByWindow");
    const options = { ...optionsOf<WindowOptions>(call, { slideDuration }), numPartitions: 1, filterFunc: hasCount() };
    const counts = this.lift<Pair<null, number>>(call, "narrow", (rdd) =>
      countsOf(call, rdd).keyBy(noKey()).filter(hasCount()),
    );
    const sums = onBehalfOf(call, () => counts.reduceByKeyAndWindow(adding(), subtracting(), windowDuration, options));
    return sums.lift(call, "any", (rdd) => sumOf(call, rdd.values()));
  }

  /** The window's elements merged into one. See `reduceByKeyAndWindow` for the inverse, which may be null. */
  reduceByWindow(
    reduceFunc: Reducer<T>,
    invReduceFunc: Reducer<T> | null | undefined,
    windowDuration: Duration,
    slideDuration?: Slide,
  ): DStream<Widened<T>> {
    const call = callOf("reduceByWindow");
    const options = { ...optionsOf<WindowOptions>(call, { slideDuration }), numPartitions: 1 };
    const pairs = this.lift<Pair<null, T>>(call, "narrow", (rdd) => rdd.keyBy(noKey()));
    const sums = onBehalfOf(call, () => pairs.reduceByKeyAndWindow(reduceFunc, invReduceFunc, windowDuration, options));
    return sums.lift(call, "narrow", (rdd) => rdd.values());
  }

  /** Each distinct element of the window, and how often it is there. */
  countByValueAndWindow(
    windowDuration: Duration,
    slideDuration?: Slide<KeyedOptions<T>>,
    numPartitions?: Partitions<T, KeyedOptions<T>>,
  ): DStream<[T, number]> {
    const call = callOf("countByValueAndWindow");
    const options = { ...optionsOf<KeyedOptions<T>>(call, { slideDuration, numPartitions }), filterFunc: hasCount() };
    const ones = this.lift<Pair<T, number>>(call, "narrow", (rdd) => rdd.each("withOne"));
    return onBehalfOf(call, () => ones.reduceByKeyAndWindow(adding(), subtracting(), windowDuration, options));
  }

  /** Each key's values in the window, oldest first. */
  groupByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    windowDuration: Duration,
    slideDuration?: Slide<KeyedOptions<K>>,
    numPartitions?: Partitions<K, KeyedOptions<K>>,
  ): DStream<[K, V[]]> {
    const call = callOf("groupByKeyAndWindow");
    const options = optionsOf<KeyedOptions<K>>(call, { slideDuration, numPartitions });
    const partitioning = this.partitioningOf(call, options);
    return onBehalfOf(call, () =>
      this.partitionBy(partitioning).window(windowDuration, options.slideDuration).groupByKey(partitioning),
    ) as DStream<[K, V[]]>;
  }

  /**
   * Merges each key's values over the window. With `invFunc`, which undoes `func`, a slide reads only the batches that
   * enter and leave, and a key that has left the window stays, with what is left of its value, until `filterFunc`
   * rejects it.
   *
   * @example
   * pairs.reduceByKeyAndWindow((a, b) => a + b, (a, b) => a - b, "10m", { filterFunc: ([, count]) => count > 0 });
   */
  reduceByKeyAndWindow<K, V>(
    this: Pairs<K, V>,
    func: Reducer<V>,
    invFunc: Reducer<V> | null | undefined,
    windowDuration: Duration,
    slideDuration?: Slide<ReduceOptions<K, V>>,
    numPartitions?: Partitions<K, ReduceOptions<K, V>>,
    filterFunc?: ReduceOptions<K, V>["filterFunc"],
  ): DStream<[K, Widened<V>]> {
    const call = callOf("reduceByKeyAndWindow");
    const options = optionsOf<ReduceOptions<K, V>>(call, { slideDuration, numPartitions, filterFunc });
    const subtract = optional(call, invFunc);
    const keeps = optional(call, options.filterFunc);
    const frame = frameOf(call, this.node.slideMs, windowDuration, options);
    const partitioning = this.partitioningOf(call, options);
    const reduce = (stream: DStreamWindows<unknown>): DStream<[K, Widened<V>]> =>
      stream.lift(call, "shuffle", (rdd) => rdd.reduceByKey<K, V>(func, partitioning));
    const sums: DStream<[K, Widened<V>]> = subtract
      ? reduce(this).withState(call, incrementalWindow(call, frame, { add: func, subtract, keeps, partitioning }))
      : reduce(reduce(this).withState(call, window(call, frame)));
    return keeps ? sums.lift(call, "narrow", (rdd) => rdd.filter(keeps)) : sums;
  }
}

const optional = <F>(call: Call, f: F | null | undefined): F | undefined =>
  f === null || f === undefined ? undefined : syncFunction(call, f);
