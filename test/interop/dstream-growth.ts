// A stream with a cache, a shuffle and state, which stands still in its last batch.
import { StreamingContext } from "kindling/streaming";

export default async function (spark, [folder, batches]) {
  const [sc, held] = [spark.sparkContext, []];
  const ssc = new StreamingContext(sc, "10ms");
  ssc.checkpoint(folder);
  const pairs = ssc.queueStream([], true, sc.range(1000, { numSlices: 1 })).map((n) => [`key ${n}`, 1]);
  // Holding each RDD leaves the garbage collector nothing to do.
  pairs.cache().foreachRDD((rdd) => held.push(rdd));
  pairs
    .updateStateByKey((ones, sum = 0) => sum + ones.length, 1)
    .foreachRDD(async (rdd) => {
      if (held.length < Number(batches)) return;
      console.log(`The sum is ${await rdd.values().sum()}`);
      await new Promise(() => {});
    });
  await ssc.start();
  await ssc.awaitTermination();
}
