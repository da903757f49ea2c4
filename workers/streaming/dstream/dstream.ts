import { anyFunction, type Call, callOf, check, syncFunction } from "../../rdd/common/arguments.ts";
import { adding } from "../../rdd/plans/by-key.ts";
import { RDD } from "../../rdd/rdd.ts";
import type { Rows } from "../../rdd/rows/batches.ts";
import type { Pair } from "../../rdd/rows/pairs.ts";
import type { Partitioning } from "../../rdd/rows/partitioners.ts";
import type { Element, PartitionIterator, Widened } from "../../rdd/types.ts";
import type { Reducer } from "./dstream-pairs.ts";
import { DStreamWindows } from "./dstream-windows.ts";
import type { Step } from "./graph.ts";
import { countOf, reduced } from "./summaries.ts";

type Preserving = Parameters<RDD<unknown>["mapPartitions"]>[1];
export type RddOrPromise<U> = RDD<U> | Promise<RDD<U>>;

/** A step that calls a function of the program's on the driver. */
export function driverStep(call: Call, func: (rdds: RDD<never>[], time: Date) => unknown): Step {
  const make: Step["make"] = async (rdds, time) => {
    const made = await func(rdds, new Date(time));
    check(call, made instanceof RDD, "its function to return an RDD", made);
    return made as RDD<unknown>;
  };
  return { kind: "step", nature: "any", make };
}

/**
 * A stream as one RDD for each batch. Operations with an RDD's names do to each batch what those do. `Extras` is what
 * an input's RDDs have besides, such as Kafka's offset ranges.
 *
 * @example
 * ssc.socketTextStream("localhost", 9999).flatMap((line) => line.split(" ")).countByValue().print();
 */
export class DStream<T, Extras = unknown> extends DStreamWindows<T, Extras> {
  map<U extends Element>(f: (element: T) => U): DStream<U> {
    return this.lift(callOf("map"), "narrow", (rdd) => rdd.map(f));
  }

  flatMap<U extends Element>(f: (element: T) => Iterable<U>): DStream<U> {
    return this.lift(callOf("flatMap"), "narrow", (rdd) => rdd.flatMap(f));
  }

  filter<U extends T>(f: (element: T) => element is U): DStream<U>;
  filter(f: (element: T) => unknown): DStream<T>;
  filter(f: (element: T) => unknown): DStream<T> {
    return this.lift(callOf("filter"), "narrow", (rdd) => rdd.filter(f));
  }

  mapPartitions<U extends Element>(
    f: (elements: PartitionIterator<T>) => Rows<U>,
    preservesPartitioning?: Preserving,
  ): DStream<U> {
    return this.lift(callOf("mapPartitions"), "narrow", (rdd) => rdd.mapPartitions(f, preservesPartitioning));
  }

  mapPartitionsWithIndex<U extends Element>(
    f: (index: number, elements: PartitionIterator<T>) => Rows<U>,
    preservesPartitioning?: Preserving,
  ): DStream<U> {
    const call = callOf("mapPartitionsWithIndex");
    return this.lift(call, "narrow", (rdd) => rdd.mapPartitionsWithIndex(f, preservesPartitioning));
  }

  glom(): DStream<T[]> {
    return this.lift(callOf("glom"), "narrow", (rdd) => rdd.glom());
  }

  repartition(numPartitions: number): DStream<T> {
    return this.lift(callOf("repartition"), "shuffle", (rdd) => rdd.repartition(numPartitions));
  }

  union<U>(other: DStream<U>): DStream<T | U> {
    return this.lift(callOf("union"), "narrow", (left, right) => left.union(right), [other]);
  }

  /** One element for each batch: how many it has. */
  count(): DStream<number> {
    const call = callOf("count");
    return this.lift(call, "any", (rdd) => countOf(call, rdd));
  }

  /** One element for each batch that has any. */
  reduce(func: Reducer<T>): DStream<Widened<T>> {
    const call = callOf("reduce");
    return this.lift(call, "shuffle", (rdd) => reduced(call, rdd, syncFunction(call, func)));
  }

  /** Each distinct element of a batch, and how often it is there. */
  countByValue(numPartitions?: Partitioning<T>): DStream<[T, number]> {
    return this.lift(callOf("countByValue"), "shuffle", (rdd) =>
      rdd.each<Pair<T, number>>("withOne").reduceByKey(adding(), numPartitions),
    );
  }

  /**
   * Any operation on each batch's RDD. The function runs on the driver, once for each try at a batch, and may be async.
   *
   * @example
   * visits.transform((rdd) => rdd.join(customers));
   */
  transform<U>(func: (rdd: RDD<T> & Extras, time: Date) => RddOrPromise<U>): DStream<U> {
    const call = callOf("transform");
    anyFunction(call, func);
    const step = driverStep(call, ([rdd], time) => func(rdd as never, time));
    return this.derive(call, step);
  }

  /** Like `transform`, with the other stream's RDD of the same time. */
  transformWith<W, U, More>(
    func: (rdd: RDD<T> & Extras, other: RDD<W> & More, time: Date) => RddOrPromise<U>,
    other: DStream<W, More>,
  ): DStream<U> {
    const call = callOf("transformWith");
    anyFunction(call, func);
    const step = driverStep(call, ([left, right], time) => func(left as never, right as never, time));
    return this.derive(call, step, [other]);
  }
}
