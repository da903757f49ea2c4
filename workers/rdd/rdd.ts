import type { DataFrame } from "../sql/api/data-frame.ts";
import { anyFunction, type Call, callOf, check, flag, optionsOf, partitionCount, syncFunction } from "./arguments.ts";
import type { Partitioning } from "./partitioners.ts";
import { combined, distinctKeys, grouping, sharedKeys, subtracted } from "./plans/by-key.ts";
import {
  applyElementwise,
  type Dataset,
  type PartitionTransform,
  type PlanningContext,
  runOnPartitions,
  transformPartitions,
} from "./plans/dataset.ts";
import { type PipeOptions, piping, wordsOf } from "./plans/pipe.ts";
import { coalesced, crossed, sideBySide, united, zipping } from "./plans/reshape.ts";
import { dealtOut } from "./plans/shuffle.ts";
import { counting } from "./plans/sinks.ts";
import { sorted } from "./plans/sorting.ts";
import { calling, drawing, drawingWithReplacement, glomming, numbering } from "./plans/transforms.ts";
import { choose, orderingOf, RddPairs } from "./rdd-pairs.ts";
import type { Rows } from "./rows/batches.ts";
import type { Pair } from "./rows/pairs.ts";
import { rangesOf, seedOf } from "./rows/random.ts";
import type { Element, PartitionIterator, SeedOptions, SortOptions } from "./types.ts";

type Preserving = boolean | { readonly preservesPartitioning?: boolean };
type Iterators<Others> = { [Place in keyof Others]: Others[Place] extends RDD<infer W> ? PartitionIterator<W> : never };

const asKeys = ({ call }: PlanningContext, dataset: Dataset): Dataset<Pair> =>
  applyElementwise(dataset, { kind: "withOne", call });
const keysOf = ({ call }: PlanningContext, dataset: Dataset<Pair>): Dataset =>
  applyElementwise(dataset, { kind: "keys", call });

/**
 * A dataset in partitions. Transformations are lazy and return an RDD; actions run a job and return a promise.
 * Functions run in tasks, on copies of the variables that they capture.
 *
 * @example
 * const counts = await sc
 *   .textFile("docs")
 *   .flatMap((line) => line.split(" "))
 *   .map((word) => [word, 1])
 *   .reduceByKey((a, b) => a + b)
 *   .collect();
 */
export class RDD<T> extends RddPairs<T> {
  map<U extends Element>(f: (element: T) => U): RDD<U> {
    return this.each("map", f);
  }

  flatMap<U extends Element>(f: (element: T) => Iterable<U>): RDD<U> {
    return this.each("flatMap", f);
  }

  filter<U extends T>(f: (element: T) => element is U): RDD<U>;
  filter(f: (element: T) => unknown): RDD<T>;
  filter(f: (element: T) => unknown): RDD<T> {
    return this.each("filter", f);
  }

  /** Makes `[f(element), element]` pairs. */
  keyBy<K extends Element>(f: (element: T) => K): RDD<[K, T]> {
    return this.each("keyBy", f);
  }

  /**
   * Calls `f` once for each partition. It may be async, or a generator.
   *
   * @example
   * ids.mapPartitions(async function* (ids) {
   *   for (const id of ids) yield await fetchUser(id);
   * });
   */
  mapPartitions<U extends Element>(
    f: (elements: PartitionIterator<T>) => Rows<U>,
    preservesPartitioning?: Preserving,
  ): RDD<U> {
    return this.#mapPartitions(callOf("mapPartitions"), f, false, preservesPartitioning);
  }

  mapPartitionsWithIndex<U extends Element>(
    f: (index: number, elements: PartitionIterator<T>) => Rows<U>,
    preservesPartitioning?: Preserving,
  ): RDD<U> {
    return this.#mapPartitions(callOf("mapPartitionsWithIndex"), f, true, preservesPartitioning);
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.#transform(callOf("glom"), glomming());
  }

  /**
   * Sends each partition through a command, a line for each element, and gives the lines that it prints. There is no shell.
   *
   * @example
   * lines.pipe("tr a-z A-Z");
   */
  pipe(command: string | readonly string[], options: PipeOptions = {}): RDD<string> {
    const call = callOf("pipe");
    check(call, typeof options === "object", "its options as an object", options);
    const env = options.env;
    const checkCode = optionsOf<PipeOptions>(call, { checkCode: options }, ["env"]).checkCode;
    return this.#transform(call, piping(call, wordsOf(call, command), { env, checkCode }));
  }

  /** Keeps each element with the chance `fraction`; with replacement, that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number | SeedOptions): RDD<T> {
    const call = callOf("sample");
    const most = flag(call, "withReplacement", withReplacement) ? Number.MAX_VALUE : 1;
    check(
      call,
      typeof fraction === "number" && fraction >= 0 && fraction <= most,
      `fraction to be ${withReplacement ? "0 or more" : "from 0 to 1"}`,
      fraction,
    );
    const chosen = seedOf(call, optionsOf<SeedOptions>(call, { seed }).seed);
    return this.#transform(
      call,
      withReplacement ? drawingWithReplacement(call, chosen, fraction) : drawing(chosen, 0, fraction),
      true,
    );
  }

  /**
   * Splits it at random. Each element goes to exactly one part, provided that the RDD comes out the same each time.
   *
   * @example
   * const [training, test] = rows.randomSplit([0.8, 0.2], 42);
   */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number | SeedOptions,
  ): { -readonly [Place in keyof Weights]: RDD<T> } {
    const call = callOf("randomSplit");
    const ranges = rangesOf(call, weights);
    const chosen = seedOf(call, optionsOf<SeedOptions>(call, { seed }).seed);
    return ranges.map(([from, to]) => this.#transform(call, drawing(chosen, from, to), true)) as never;
  }

  /** Both RDDs' elements, duplicates included. */
  union<U>(other: RDD<U>): RDD<T | U> {
    return this.derive(callOf("union"), "narrow", (_, ...parents) => united(parents), [other]);
  }

  distinct(numPartitions?: Partitioning<T>): RDD<T> {
    const call = callOf("distinct");
    const choice = choose(call, numPartitions);
    return this.derive(call, "shuffle", (planning, parent) =>
      keysOf(planning, distinctKeys(planning, asKeys(planning, parent), choice)),
    );
  }

  /** The distinct elements that are in both. */
  intersection(other: RDD<T>, numPartitions?: Partitioning<T>): RDD<T> {
    const call = callOf("intersection");
    const choice = choose(call, numPartitions);
    return this.derive(
      call,
      "shuffle",
      (planning, ...parents) =>
        keysOf(
          planning,
          sharedKeys(
            planning,
            parents.map((parent) => asKeys(planning, parent)),
            choice,
          ),
        ),
      [other],
    );
  }

  /** The elements that are not in `other`, duplicates included. */
  subtract(other: RDD<T>, numPartitions?: Partitioning<T>): RDD<T> {
    const call = callOf("subtract");
    const choice = choose(call, numPartitions);
    return this.derive(
      call,
      "shuffle",
      (planning, left, right) =>
        keysOf(planning, subtracted(planning, asKeys(planning, left), asKeys(planning, right), choice)),
      [other],
    );
  }

  /** Every pair of one element from each. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive(callOf("cartesian"), "narrow", ({ call }, left, right) => crossed(call, left, right), [other]);
  }

  /** Pairs up the elements of two RDDs that have as many partitions, and as many elements in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    return this.derive(callOf("zip"), "narrow", ({ call }, ...parents) => sideBySide(call, parents, zipping(call)), [
      other,
    ]);
  }

  /**
   * Calls a function with the same partition of this RDD and of the others.
   *
   * @example
   * a.zipPartitions(b, (as, bs) => [as.toArray().length + bs.toArray().length]);
   */
  zipPartitions<const Others extends readonly RDD<unknown>[], U extends Element>(
    ...args: [...others: Others, f: (elements: PartitionIterator<T>, ...others: Iterators<Others>) => Rows<U>]
  ): RDD<U> {
    const call = callOf("zipPartitions");
    const transform = calling(call, anyFunction(call, args.at(-1)) as () => Rows<U>, false);
    return this.derive(
      call,
      "narrow",
      (_, ...parents) => sideBySide(call, parents, transform),
      args.slice(0, -1) as RDD<unknown>[],
    );
  }

  /** Numbers the elements from 0, which takes a job to count them. */
  zipWithIndex(): RDD<[T, number]> {
    return this.derive(callOf("zipWithIndex"), "kept", async (planning, parent) => {
      const starts = [0];
      for (const count of await runOnPartitions(
        planning,
        { ...parent, size: Math.max(0, parent.size - 1) },
        counting(),
      ))
        starts.push((starts.at(-1) as number) + count);
      return transformPartitions([parent], numbering(starts, 1));
    });
  }

  /** Numbers the elements without a job: of `n` partitions, the `k`th gets `k`, `n + k`, `2n + k` and so on. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.derive(callOf("zipWithUniqueId"), "narrow", (_, parent) =>
      transformPartitions([parent], numbering(undefined, parent.size)),
    );
  }

  /** Joins neighbouring partitions until there are at most `numPartitions`. With `shuffle`, it is `repartition`. */
  coalesce(numPartitions: number, shuffle?: boolean | { readonly shuffle?: boolean }): RDD<T> {
    const call = callOf("coalesce");
    const size = partitionCount(call, numPartitions ?? 0);
    return flag(call, "shuffle", optionsOf<{ shuffle?: boolean }>(call, { shuffle }).shuffle ?? false)
      ? this.derive(call, "shuffle", (planning, parent) => dealtOut(planning, parent, size))
      : this.derive(call, "narrow", (_, parent) => coalesced(call, parent, size));
  }

  /** Deals the elements out evenly. */
  repartition(numPartitions: number): RDD<T> {
    const call = callOf("repartition");
    const size = partitionCount(call, numPartitions ?? 0);
    return this.derive(call, "shuffle", (planning, parent) => dealtOut(planning, parent, size));
  }

  /** The elements for which `f` gives each key. */
  groupBy<K extends Element>(
    f: (element: T) => K,
    numPartitions?: Partitioning<K>,
    partitionFunc?: (key: K) => number,
  ): RDD<[K, T[]]> {
    const call = callOf("groupBy");
    const keying = { kind: "keyBy", call, f: syncFunction(call, f) } as const;
    const choice = choose(call, numPartitions, partitionFunc);
    return this.derive(call, "shuffle", (planning, parent) =>
      combined(planning, applyElementwise(parent, keying), grouping(), choice),
    );
  }

  /**
   * Sorts by what `keyfunc` gives: a number, a string, a date, or an array of them to sort by several. Ties keep their order.
   *
   * @example
   * counts.sortBy(([word, n]) => [-n, word]);
   */
  sortBy<K extends Element>(
    keyfunc: (element: T) => K,
    ascending?: boolean | SortOptions<K>,
    numPartitions?: number,
  ): RDD<T> {
    const call = callOf("sortBy");
    const options = optionsOf<SortOptions<K>>(call, { ascending, numPartitions }, ["comparator"]);
    const ordering = orderingOf(call, options);
    const size = partitionCount(call, options.numPartitions);
    const keying = { kind: "keyBy", call, f: syncFunction(call, keyfunc) } as const;
    return this.derive(call, "shuffle", async (planning, parent) =>
      applyElementwise(await sorted(planning, applyElementwise(parent, keying), ordering, size), {
        kind: "values",
        call,
      }),
    );
  }

  /** Its elements as rows, as `spark.createDataFrame` makes them. */
  toDF(schema?: string | readonly string[]): DataFrame {
    return this.context.toDataFrame?.(this as RDD<unknown>, schema) as DataFrame;
  }

  #mapPartitions<U>(
    call: Call,
    f: (...args: never[]) => Rows<U>,
    withIndex: boolean,
    given: Preserving | undefined,
  ): RDD<U> {
    const { preservesPartitioning = false } = optionsOf<Exclude<Preserving, boolean>>(call, {
      preservesPartitioning: given,
    });
    return this.#transform(
      call,
      calling(call, anyFunction(call, f), withIndex),
      flag(call, "preservesPartitioning", preservesPartitioning),
    );
  }

  #transform<U>(call: Call, transform: PartitionTransform<unknown>, keepsKeys = false): RDD<U> {
    return this.derive(call, "narrow", (_, parent) =>
      transformPartitions([parent], transform, keepsKeys ? parent.partitioner : undefined),
    );
  }
}
