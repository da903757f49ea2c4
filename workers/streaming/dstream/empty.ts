/** RDDs that are known to be empty without running anything, so that an idle stream runs no tasks. */
import type { RDD } from "../../rdd/rdd.ts";
import type { SparkContext } from "../../rdd/spark-context.ts";

const known = new WeakSet<object>();

export function empty<T = never>(sc: SparkContext): RDD<T> {
  const rdd = sc.emptyRDD<T>();
  known.add(rdd);
  return rdd;
}

export const isKnownEmpty = (rdd: object): boolean => known.has(rdd);
