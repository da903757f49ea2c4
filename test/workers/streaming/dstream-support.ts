import { StreamingContext } from "kindling/streaming";

export const INTERVAL_MS = 10;
/** `n` batch intervals, as a duration. */
export const ticks = (n) => `${n * INTERVAL_MS}ms`;
export const contextOf = (spark) => new StreamingContext(spark.sparkContext, ticks(1));

export const add = (a, b) => a + b;
export const subtract = (a, b) => a - b;
export const total = (values, sum = 0) => values.reduce(add, sum);
export const sorted = (rows) => rows.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

/** Runs `count` batches of the streams that `define` names, and returns what each gave. */
export async function batchesOf(spark, count, define): Promise<Record<string, unknown[][]>> {
  const ssc = contextOf(spark);
  const seen = {};
  for (const [name, stream] of Object.entries(define(ssc))) {
    seen[name] = [];
    stream.foreachRDD(async (rdd) => seen[name].push(await rdd.collect()));
  }
  await runFor(ssc, count);
  return seen;
}

export async function runFor(ssc, count): Promise<void> {
  let done = 0;
  await runUntil(ssc, () => ++done === count);
}

/** `isDone` is asked after the other outputs of each batch. */
export async function runUntil(ssc, isDone): Promise<void> {
  ssc.queueStream([]).foreachRDD(async (_, time) => (await isDone(time)) && ssc.stop());
  await ssc.start();
  await ssc.awaitTermination();
}
