import { StreamingContext } from "kindling/streaming";

/** Each argument is a batch of letters. Returns the windows of this run, and the totals once the last is counted. */
export default async function (spark, batches) {
  const ssc = new StreamingContext(spark.sparkContext, "100ms");
  ssc.checkpoint("s3://data/checkpoints/dstream");
  const letters = ssc.queueStream(batches.map((batch) => spark.sparkContext.parallelize([...batch], 1)));
  const pairs = letters.map((letter) => [letter, 1]);
  const seen = { windows: [] as string[], totals: {} };
  letters.window("200ms").foreachRDD(async (rdd) => seen.windows.push((await rdd.collect()).sort().join("")));
  pairs
    .updateStateByKey((ones, total = 0) => total + ones.length, 1)
    .foreachRDD(async (rdd) => {
      const totals = await rdd.collect();
      seen.totals = Object.fromEntries(totals);
      if (totals.reduce((sum, [, total]) => sum + total, 0) === batches.join("").length) ssc.stop();
    });
  await ssc.start();
  await ssc.awaitTermination();
  return seen;
}
