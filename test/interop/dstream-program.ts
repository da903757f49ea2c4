// The same operations are in dstream.py. This file is also checked against the package's types.
import { readFileSync } from "node:fs";
import type { SparkSession } from "kindling";
import { type DStream, StreamingContext } from "kindling/streaming";

const add = (a: number, b: number) => a + b;
const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);

export default async function (spark: SparkSession, [path = ""]: string[]) {
  const given: Record<"left" | "right", [string, number][][]> = JSON.parse(readFileSync(path, "utf8"));
  const ssc = new StreamingContext(spark.sparkContext, 1);
  const [left, right] = [ssc.queueStream(given.left), ssc.queueStream(given.right)];
  const [keys, numbers] = [left.map(([key]) => key), left.map(([, n]) => n)];
  const untilLarge = (values: number[], total = 0) =>
    values.reduce(add, total) < 20 ? values.reduce(add, total) : null;
  type Counts = DStream<[string, number]>;

  const streams: Record<string, DStream<unknown>> = {
    elements: numbers
      .flatMap((n) => [n, -n])
      .filter((n) => n % 2 === 0)
      .union(keys)
      .repartition(1) satisfies DStream<number | string>,
    count: numbers.count(),
    reduce: numbers.reduce(Math.max) satisfies DStream<number>,
    countByValue: keys.countByValue() satisfies Counts,
    reduceByKey: keys.transformWith((_, pairs) => pairs, left).reduceByKey((a, b) => a + b, 1) satisfies Counts,
    join: left.join(right, 1) satisfies DStream<[string, [number, number]]>,
    fullOuterJoin: left.fullOuterJoin(right, 1),
    cogroup: left.cogroup(right, 1).mapValues((groups) => groups.map(ascending)),
    transformWith: ssc.transform([left, right], async ([a, b]) => a.subtractByKey(b, 1)) satisfies Counts,
    updateStateByKey: left.updateStateByKey(untilLarge, 1, [["z", 3]]) satisfies Counts,
    window: numbers.window(3, 2),
    sparseWindow: numbers.window(1, { slideDuration: 3 }),
    countByWindow: numbers.countByWindow(5, 1),
    reduceByWindow: numbers.reduceByWindow(Math.max, null, 4, 2) satisfies DStream<number>,
    countByValueAndWindow: keys.countByValueAndWindow(2, 1, 1) satisfies Counts,
    groupByKeyAndWindow: left.groupByKeyAndWindow(2, 2, 1).mapValues(ascending),
    reduceByKeyAndWindow: left.reduceByKeyAndWindow((a, b) => a + b, null, 3, 1, 1) satisfies Counts,
    incremental: left.reduceByKeyAndWindow(add, (a, b) => a - b, 5, 1, 1),
    filtered: left.reduceByKeyAndWindow(add, (a, b) => a - b, 5, { numPartitions: 1, filterFunc: ([, n]) => n > 0 }),
  };
  keys.map((key) => [key, 1]).updateStateByKey((ones, total: number = 0) => total + ones.length) satisfies Counts;
  // @ts-expect-error Keys are not pairs.
  keys.reduceByKey((a) => a);
  // @ts-expect-error The keys are of different types.
  left.join(numbers.map((n) => [n, n])) satisfies DStream<[string, unknown]>;

  const seen: Record<string, unknown[]> = {};
  let batches = 0;
  for (const [name, stream] of Object.entries(streams)) {
    const own: unknown[] = [];
    seen[name] = own;
    stream.foreachRDD(async (rdd) => own.push([batches, await rdd.collect()]));
  }
  left.foreachRDD(() => ++batches === given.left.length && ssc.stop());
  await ssc.start();
  await ssc.awaitTermination();
  return seen;
}
