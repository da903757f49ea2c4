// In one terminal: nc -lk 127.0.0.1 9999
// In another:      kindling run examples/trending-words.ts -- 9999
import type { SparkSession } from "kindling";
import { StreamingContext } from "kindling/streaming";

/** Prints, in every interval, the ten most frequent words of the last minute's lines. */
export default async function (spark: SparkSession, [port = "9999", interval = "2s"]: string[]) {
  const ssc = new StreamingContext(spark.sparkContext, interval);
  ssc
    .socketTextStream("127.0.0.1", Number(port))
    .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
    .countByValueAndWindow("1m")
    .transform((counts) => counts.sortBy(([word, count]) => [-count, word], { numPartitions: 1 }))
    .print();
  await ssc.start();
  await ssc.awaitTermination();
}
