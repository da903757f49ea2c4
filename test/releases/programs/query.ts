import { window } from "kindling/functions";

/** Counts each click once, in its hour. It never ends. */
export default async function (spark) {
  const query = await spark.readStream
    .schema("time timestamp, page string")
    .csv("s3://data/clicks")
    .withWatermark("time", "1 hour")
    .dropDuplicates(["time", "page"])
    .groupBy(window("time", "1 hour"), "page")
    .count()
    .selectExpr("hour(window.start) AS hour", "page", "count")
    .writeStream.format("feed")
    .queryName("clicks")
    .outputMode("update")
    .option("checkpointLocation", "s3://data/checkpoints/query")
    .start();
  await query.awaitTermination();
}
