/** Makes RDDs of one value. Unlike the actions of the same names, these leave the value in the tasks. */
import type { Call } from "../../rdd/common/arguments.ts";
import { adding } from "../../rdd/plans/by-key.ts";
import { type PartitionConsumer, transformPartitions } from "../../rdd/plans/dataset.ts";
import { dealtOut } from "../../rdd/plans/shuffle.ts";
import { counting, folding } from "../../rdd/plans/sinks.ts";
import { fromArray } from "../../rdd/plans/sources.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { type Merge, summarising } from "./tasks.ts";

/** Sums each partition up with `perPartition`, and merges the results in the partitions' order. */
function summary<U>(
  call: Call,
  rdd: RDD<unknown>,
  perPartition: PartitionConsumer<never, unknown>,
  merge: Merge,
  ifNoPartitions: U[],
): RDD<U> {
  return rdd.derive(call, "shuffle", (planning, parent) => {
    if (parent.size === 0) return fromArray(ifNoPartitions, ifNoPartitions.length);
    const partial = transformPartitions([parent], summarising(perPartition));
    return parent.size === 1
      ? partial
      : transformPartitions([dealtOut(planning, partial, 1)], summarising(folding([], merge)));
  });
}

export const reduced = <T>(call: Call, rdd: RDD<unknown>, f: Merge): RDD<T> =>
  summary(call, rdd, folding([], f), f, []);

export const countOf = (call: Call, rdd: RDD<unknown>): RDD<number> => summary(call, rdd, counting(), adding(), [0]);

/** Gives one count for each partition. */
export const countsOf = (call: Call, rdd: RDD<unknown>): RDD<number> =>
  rdd.derive(call, "narrow", (_, parent) => transformPartitions([parent], summarising(counting())));

export const sumOf = (call: Call, rdd: RDD<unknown>): RDD<number> =>
  summary(call, rdd, folding([0], adding()), adding(), [0]);
