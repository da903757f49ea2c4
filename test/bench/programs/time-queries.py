"""time-queries.ts, for PySpark."""
import json
import re
import sys
import time

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
with open(sys.argv[1], encoding="utf-8") as file:
    plan = json.load(file)
spark.conf.set("spark.sql.session.timeZone", plan["zone"])
for name, path in plan["tables"].items():
    spark.read.parquet(path).createOrReplaceTempView(name)


def run(sql):
    spark.sql(sql).write.format("noop").mode("append").save()


def outcome_of(sql):
    try:
        run(re.sub(r"FROM t\b", "FROM few", sql))
        started_at = time.perf_counter()
        run(sql)
        return time.perf_counter() - started_at
    except Exception as error:
        return str(error)[:100]


print(json.dumps([outcome_of(sql) for sql in plan["queries"]]))
