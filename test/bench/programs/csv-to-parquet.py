import json
import sys
import time

from pyspark.sql import SparkSession

schema, out, *inputs = sys.argv[1:]
spark = SparkSession.builder.config("spark.sql.session.timeZone", "UTC").getOrCreate()
# The type that Kindling writes, which is faster than INT96.
spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
seconds = []
for number, path in enumerate(inputs):
    start = time.perf_counter()
    spark.read.csv(path, schema=schema, header=True).write.partitionBy("region").parquet(f"{out}/{number}")
    seconds.append(time.perf_counter() - start)
print(json.dumps(seconds))
