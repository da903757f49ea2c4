"""Runs each streaming query over a folder of events, a file at a time, and prints what every batch put out."""
import json
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 1).config("spark.sql.session.timeZone", "UTC").getOrCreate()
spark.conf.set("spark.sql.codegen.wholeStage", False)
# Or Spark would not count the rows that its reader drops.
spark.conf.set("spark.sql.json.filterPushdown.enabled", False)
folder, schema, out, queries = sys.argv[1], sys.argv[2], sys.argv[3], json.loads(sys.argv[4])
outcomes = []
for query in queries:
    events = spark.readStream.schema(schema).option("maxFilesPerTrigger", 1).json(folder).withWatermark("time", "7 seconds")
    (getattr(events, query["drop"])(query["by"]) if "drop" in query else events).createOrReplaceTempView("events")
    batches = []

    def keep(batch, _):
        batches.append(sorted(row[0] for row in batch.selectExpr("string(struct(*))").collect()))

    frame = spark.sql(query["sql"])
    running = frame.writeStream.outputMode(query["mode"]).trigger(availableNow=True).foreachBatch(keep).start()
    running.awaitTermination()
    progress = [[one["numInputRows"], one["eventTime"].get("watermark")] for one in running.recentProgress]
    outcomes.append({"types": frame.dtypes, "batches": batches, "progress": progress})
print(json.dumps({"outcomes": outcomes, "written": spark.read.parquet(out).selectExpr("sum(value)").first()[0]}))
