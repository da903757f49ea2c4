import { Action } from "../engine/driver/action.ts";
import { type Codec, parseCodec } from "../engine/files/compression.ts";
import type { Staging } from "../engine/files/task-files.ts";
import type { Decimal } from "../engine/values/decimal.ts";
import {
  anyFunction,
  type Call,
  callOf,
  check,
  count,
  flag,
  misuse,
  optionsOf,
  syncFunction,
} from "./common/arguments.ts";
import type { StatCounter } from "./common/stat-counter.ts";
import { objectFormat } from "./files/object-files.ts";
import { type SaveOptions, type Saver, save, saving, type TextSaveOptions, textFormat } from "./files/save.ts";
import { writingByKey } from "./files/save-by-key.ts";
import { collect, countDistinct, foldInTree, iterate, take, takeSample } from "./plans/actions.ts";
import { type Dataset, type PartitionConsumer, runOnPartitions } from "./plans/dataset.ts";
import { histogram, stats, sum } from "./plans/numbers.ts";
import { counting, firstOf, folding, keepingFirstOf, visiting, visitingPartition } from "./plans/sinks.ts";
import { RddBase } from "./rdd-base.ts";
import { copierOf } from "./rows/copies.ts";
import { seedOf } from "./rows/random.ts";
import type { OrderOptions, PartitionIterator, SeedOptions, Widened } from "./types.ts";

type Merge<T> = (a: T, b: T) => T;
type Order<T, K> = ((element: T) => K) | OrderOptions<T, K>;
type Depth = number | { readonly depth?: number };

function onlyOf<T>(call: Call, values: readonly T[]): T {
  if (values.length === 0) throw misuse(call, "needs at least one element, but the RDD is empty.", "EMPTY_COLLECTION");
  return values[0] as T;
}

/** The operations that run a job. Several may run at once. */
export abstract class RddActions<T> extends RddBase<T> {
  /**
   * All the elements, in order. They must fit in `spark.driver.maxResultSize`.
   *
   * @example
   * await sc.parallelize([1, 2, 3]).collect(); // [1, 2, 3]
   */
  collect(): Promise<T[]> {
    return this.act(callOf("collect"), collect);
  }

  /**
   * The elements, fetched a partition at a time.
   *
   * @example
   * for await (const row of rdd.toLocalIterator()) console.log(row);
   */
  toLocalIterator(): AsyncGenerator<T, undefined> {
    return this.#iterate(callOf("toLocalIterator"));
  }

  count(): Promise<number> {
    return this.act(callOf("count"), async (planning, dataset) =>
      (await runOnPartitions(planning, dataset, counting())).reduce((a, b) => a + b, 0),
    );
  }

  /** How often each distinct element occurs. */
  countByValue(): Promise<Map<T, number>> {
    return this.act(callOf("countByValue"), countDistinct);
  }

  /** The first `num` elements, reading as few partitions as it can. */
  async take(num: number): Promise<T[]> {
    const call = callOf("take");
    count(call, "num", num);
    return this.act(call, (planning, dataset) => take(planning, dataset, num));
  }

  first(): Promise<T> {
    return this.act(callOf("first"), async (planning, dataset) =>
      onlyOf(planning.call, await take(planning, dataset, 1)),
    );
  }

  isEmpty(): Promise<boolean> {
    return this.act(callOf("isEmpty"), async (planning, dataset) => (await take(planning, dataset, 1)).length === 0);
  }

  /**
   * The `num` smallest elements, smallest first.
   *
   * @example
   * await words.takeOrdered(3, (word) => word.length);
   */
  takeOrdered<K = T>(num: number, key?: Order<T, K>): Promise<T[]> {
    return this.#firstInOrder(callOf("takeOrdered"), num, true, key);
  }

  /** The `num` largest elements, largest first. */
  top<K = T>(num: number, key?: Order<T, K>): Promise<T[]> {
    return this.#firstInOrder(callOf("top"), num, false, key);
  }

  async min<K = T>(key?: Order<T, K>): Promise<T> {
    const call = callOf("min");
    return onlyOf(call, await this.#firstInOrder(call, 1, true, key));
  }

  async max<K = T>(key?: Order<T, K>): Promise<T> {
    const call = callOf("max");
    return onlyOf(call, await this.#firstInOrder(call, 1, false, key));
  }

  /** Exactly `num` elements at random; all of them, shuffled, if there are fewer and `withReplacement` is false. */
  async takeSample(withReplacement: boolean, num: number, seed?: number | SeedOptions): Promise<T[]> {
    const call = callOf("takeSample");
    const args = [
      flag(call, "withReplacement", withReplacement),
      count(call, "num", num),
      seedOf(call, optionsOf<SeedOptions>(call, { seed }).seed),
    ] as const;
    return this.act(call, (planning, dataset) => takeSample(planning, dataset, ...args));
  }

  /**
   * Merges all elements with an associative function.
   *
   * @example
   * await sc.parallelize([1, 2, 3]).reduce((a, b) => a + b); // 6
   */
  reduce(f: Merge<Widened<T>>): Promise<Widened<T>> {
    return this.#fold(callOf("reduce"), [], f, f, 1);
  }

  /** Like `reduce`, starting each partition, and then the driver's merge, from a copy of `zeroValue`. */
  fold(zeroValue: Widened<T>, op: Merge<Widened<T>>): Promise<Widened<T>> {
    return this.#fold(callOf("fold"), [zeroValue], op, op, 1);
  }

  /**
   * Like `fold`, with a result of another type.
   *
   * @example
   * await numbers.aggregate([0, 0], ([sum, n], x) => [sum + x, n + 1], (a, b) => [a[0] + b[0], a[1] + b[1]]);
   */
  aggregate<U>(zeroValue: U, seqOp: (sum: U, element: T) => U, combOp: Merge<U>): Promise<U> {
    return this.#fold(callOf("aggregate"), [zeroValue], seqOp, combOp, 1);
  }

  /** Like `reduce`, merging on the workers in a tree of this depth, 2 by default. */
  treeReduce(f: Merge<Widened<T>>, depth: Depth = 2): Promise<Widened<T>> {
    return this.#fold(callOf("treeReduce"), [], f, f, depth);
  }

  /** Like `aggregate`, in a tree. As in PySpark, only the partitions start from `zeroValue`. */
  treeAggregate<U>(zeroValue: U, seqOp: (sum: U, element: T) => U, combOp: Merge<U>, depth: Depth = 2): Promise<U> {
    return this.#fold(callOf("treeAggregate"), [zeroValue], seqOp, combOp, depth);
  }

  /** 0 for an empty RDD. */
  sum<N extends number | bigint | Decimal>(this: RddActions<N>): Promise<Widened<N>> {
    return this.act(callOf("sum"), sum) as Promise<Widened<N>>;
  }

  stats(this: RddActions<number>): Promise<StatCounter> {
    return this.act(callOf("stats"), stats);
  }

  async mean(this: RddActions<number>): Promise<number> {
    return (await this.act(callOf("mean"), stats)).mean();
  }

  async variance(this: RddActions<number>): Promise<number> {
    return (await this.act(callOf("variance"), stats)).variance();
  }

  async stdev(this: RddActions<number>): Promise<number> {
    return (await this.act(callOf("stdev"), stats)).stdev();
  }

  async sampleVariance(this: RddActions<number>): Promise<number> {
    return (await this.act(callOf("sampleVariance"), stats)).sampleVariance();
  }

  async sampleStdev(this: RddActions<number>): Promise<number> {
    return (await this.act(callOf("sampleStdev"), stats)).sampleStdev();
  }

  /**
   * Counts by bucket: this many even ones, or those between these edges. Only the last includes its upper edge.
   *
   * @example
   * await sc.range(0, 51).histogram(2); // [[0, 25, 50], [25, 26]]
   */
  async histogram(
    this: RddActions<number>,
    buckets: number | readonly number[],
  ): Promise<[edges: number[], counts: number[]]> {
    const call = callOf("histogram");
    const rises = (edge: number, place: number, edges: readonly number[]): boolean =>
      typeof edge === "number" && (place === 0 || edge > (edges[place - 1] as number));
    if (typeof buckets === "number") count(call, "buckets", buckets, 1);
    else
      check(
        call,
        Array.isArray(buckets) && buckets.length > 1 && buckets.every(rises),
        "a number of buckets, or two or more rising edges",
        buckets,
      );
    return this.act(call, (planning, dataset) => histogram(planning, dataset, buckets));
  }

  /** Calls `f` in tasks, and awaits it if it is async. A task that runs again calls it again. */
  async foreach(f: (element: T) => unknown): Promise<void> {
    await this.#visit(callOf("foreach"), (call) => visiting(anyFunction(call, f)));
  }

  /** Like `foreach`, once for each partition. */
  async foreachPartition(f: (elements: PartitionIterator<T>) => unknown): Promise<void> {
    await this.#visit(callOf("foreachPartition"), (call) => visitingPartition(anyFunction(call, f)));
  }

  /**
   * Writes a folder with a file for each partition and a line for each element, and returns the files' paths. Arrays
   * and objects are written as JSON. Readers see all of the files or none.
   *
   * @example
   * await counts.map(([word, n]) => `${word}\t${n}`).saveAsTextFile("s3://bucket/counts");
   */
  saveAsTextFile(path: string, options?: TextSaveOptions): Promise<string[]> {
    return this.#save(callOf("saveAsTextFile"), path, options, ["compression"], (staging, codec) =>
      saving(staging, textFormat(codec)),
    );
  }

  /**
   * Like `saveAsTextFile` for the values of pairs, each in a subfolder that is named by its key. In a name, `/` and
   * the other characters that a path cannot hold become `%2F` and the like.
   *
   * @example
   * await lines.keyBy((line) => `day=${line.slice(0, 10)}`).saveAsTextFileByKey("s3://bucket/logs");
   */
  saveAsTextFileByKey(path: string, options?: TextSaveOptions): Promise<string[]> {
    const call = callOf("saveAsTextFileByKey");
    return this.#save(call, path, options, ["compression"], (staging, codec) => writingByKey(call, staging, codec));
  }

  /** Like `saveAsTextFile`, in a binary form that `objectFile` reads back with all types intact. */
  saveAsObjectFile(path: string, options?: SaveOptions): Promise<string[]> {
    return this.#save(callOf("saveAsObjectFile"), path, options, [], (staging) => saving(staging, objectFormat()));
  }

  /** The function may have seen rows by the time that a file turns out to be replaced, so the action runs only once. */
  #visit(call: Call, sinkFor: (call: Call) => PartitionConsumer<never, unknown>): Promise<unknown> {
    return this.act(call, (planning, dataset) => {
      Action.current?.forbidRepeat();
      return runOnPartitions(planning, dataset as Dataset<never>, sinkFor(call));
    });
  }

  async *#iterate(call: Call): AsyncGenerator<T, undefined> {
    yield* await this.act(call, iterate);
  }

  async #save(
    call: Call,
    path: string,
    given: TextSaveOptions | undefined,
    more: readonly "compression"[],
    saver: (staging: Staging, codec: Codec | undefined) => ReturnType<Saver>,
  ): Promise<string[]> {
    const options = optionsOf<TextSaveOptions>(call, { mode: given }, more);
    const codec = parseCodec(options.compression);
    check(
      call,
      [undefined, "error", "overwrite"].includes(options.mode),
      'mode to be "error" or "overwrite"',
      options.mode,
    );
    return this.act(call, (planning, dataset) =>
      save(planning, dataset, path, (staging) => saver(staging, codec), options),
    );
  }

  async #firstInOrder<K>(call: Call, num: number, ascending: boolean, given: Order<T, K> | undefined): Promise<T[]> {
    const { key, comparator } = optionsOf<OrderOptions<T, K>>(call, { key: given }, ["comparator"]);
    const ordering = {
      call,
      ascending,
      keyfunc: key && syncFunction(call, key),
      comparator: comparator && syncFunction(call, comparator),
    };
    if (count(call, "num", num) === 0) return [];
    return this.act(call, async (planning, dataset) =>
      firstOf((await runOnPartitions(planning, dataset, keepingFirstOf(num, ordering))).flat() as T[], num, ordering),
    );
  }

  async #fold<U>(
    call: Call,
    zero: [U] | [],
    add: (sum: U, element: never) => U,
    merge: Merge<U>,
    given: Depth,
  ): Promise<U> {
    const { depth = 2 } = optionsOf<{ depth?: number }>(call, { depth: given });
    const sink = folding(zero, syncFunction(call, add));
    return this.act(call, async (planning, dataset) => {
      const sums = (await foldInTree(
        planning,
        dataset,
        sink,
        syncFunction(call, merge),
        count(call, "depth", depth, 1),
      )) as U[];
      if (sums.length === 0 || call.name !== "treeAggregate") sums.unshift(...copierOf(zero)());
      return sums.slice(1).reduce((a, b) => merge(a, b), onlyOf(call, sums));
    });
  }
}
