/** The queries of the `streaming` benchmark. clicks.py has the same for Spark. */
import { renameSync, writeFileSync } from "node:fs";
import * as F from "kindling/functions";

const SCHEMA = "id bigint, at timestamp, page string, visitor int, agent string";

function start(spark, { servers, folder, query, from, most }, topic, trigger) {
  const options = { "kafka.bootstrap.servers": servers };
  const clicks = spark.readStream
    .format("kafka")
    .options({ ...options, subscribe: from, startingOffsets: "earliest", maxOffsetsPerTrigger: most })
    .load()
    .select(F.from_json(F.col("value").cast("string"), SCHEMA).alias("click"))
    .select("click.*");
  const rows =
    query === "copy"
      ? clicks.selectExpr("id AS slot", "page", "1 AS count")
      : clicks
          .withWatermark("at", "1 minute")
          .groupBy(F.window("at", "10 seconds"), "page")
          .count()
          .selectExpr("unix_millis(window.start) AS slot", "page", "count");
  return rows
    .selectExpr("concat_ws(' ', slot, page, count) AS value")
    .writeStream.format("kafka")
    .outputMode("update")
    .options({ ...options, topic, checkpointLocation: `${folder}/${topic}` })
    .trigger(trigger)
    .start();
}

export default async function (spark, [json]) {
  const job = JSON.parse(json);
  if (job.isEndless) {
    const query = await start(spark, job, job.to[0], { processingTime: "0 seconds" });
    while (!(await query.awaitTermination(0.25))) {
      writeFileSync(`${job.folder}/next`, JSON.stringify({ pid: process.pid, batchId: query.lastProgress?.batchId }));
      renameSync(`${job.folder}/next`, `${job.folder}/progress`);
    }
    return [];
  }
  const seconds = [];
  for (const topic of job.to) {
    const startedAt = performance.now();
    await (await start(spark, job, topic, { availableNow: true })).awaitTermination();
    seconds.push((performance.now() - startedAt) / 1000);
  }
  return seconds;
}
