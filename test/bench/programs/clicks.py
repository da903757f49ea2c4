"""The queries of the `streaming` benchmark. clicks.ts has the same for Kindling. No record passes through Python."""
import json
import sys
import time

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

SCHEMA = "id bigint, at timestamp, page string, visitor int, agent string"
job = json.loads(sys.argv[1])
spark = SparkSession.builder.getOrCreate()


def start(topic, **trigger):
    options = {"kafka.bootstrap.servers": job["servers"]}
    clicks = (
        spark.readStream.format("kafka")
        .options(**options, subscribe=job["from"], startingOffsets="earliest", maxOffsetsPerTrigger=job["most"])
        .load()
        .select(F.from_json(F.col("value").cast("string"), SCHEMA).alias("click"))
        .select("click.*")
    )
    if job["query"] == "copy":
        rows = clicks.selectExpr("id AS slot", "page", "1 AS count")
    else:
        rows = (
            clicks.withWatermark("at", "1 minute")
            .groupBy(F.window("at", "10 seconds"), "page")
            .count()
            .selectExpr("unix_millis(window.start) AS slot", "page", "count")
        )
    return (
        rows.selectExpr("concat_ws(' ', slot, page, count) AS value")
        .writeStream.format("kafka")
        .outputMode("update")
        .options(**options, topic=topic, checkpointLocation=f"{job['folder']}/{topic}")
        .trigger(**trigger)
        .start()
    )


if job.get("isEndless"):
    start(job["to"][0], processingTime="0 seconds").awaitTermination()
seconds = []
for topic in job["to"]:
    started_at = time.perf_counter()
    start(topic, availableNow=True).awaitTermination()
    seconds.append(time.perf_counter() - started_at)
print(json.dumps(seconds))
