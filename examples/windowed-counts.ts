import type { SparkSession } from "kindling";
import { expr, window } from "kindling/functions";

/** Counts made-up page views in windows of two seconds, and prints each window once it is complete. */
export default async function (spark: SparkSession, [seconds = "10"]: string[]): Promise<void> {
  const views = spark.readStream
    .format("rate")
    .option("rowsPerSecond", 100)
    .load()
    .withColumn("page", expr("if(value % 4 = 0, '/pricing', '/')"));
  const query = await views
    .withWatermark("timestamp", "0 seconds")
    .groupBy(window("timestamp", "2 seconds"), "page")
    .count()
    .select("window.start", "page", "count")
    .writeStream.format("console")
    .option("truncate", false)
    .start();
  await query.awaitTermination(Number(seconds));
  await query.stop();
}
