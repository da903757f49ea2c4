"""The cases of large-plans.ts, for PySpark."""
import json
import sys
import time

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

spark = SparkSession.builder.getOrCreate()


def total(frame):
    return sum(value or 0 for row in frame.collect() for value in row)


def with_column(size):
    frame = spark.range(3).toDF("c0")
    for step in range(1, size + 1):
        frame = frame.withColumn(f"c{step}", F.col(f"c{step - 1}") + 1)
    return total(frame)


def nullif(size):
    text = "id"
    for step in range(1, size + 1):
        text = f"nullif({text}, {2 * step})"
    return total(spark.sql(f"SELECT {text} AS n FROM range(5)"))


def sum_of_terms(size):
    terms = " + ".join(f"id * {index}" for index in range(size))
    return total(spark.sql(f"SELECT {terms} AS n FROM range(3)"))


def union(size):
    sc = spark.sparkContext
    rdd = sc.parallelize([0], 1)
    for step in range(1, size + 1):
        rdd = rdd.union(sc.parallelize([step], 1))
    return rdd.sum()


def self_join(size):
    frame = spark.range(11).selectExpr("id", "(id + 1) % 11 AS next")
    for _ in range(size):
        joined = frame.alias("a").join(frame.alias("b"), F.expr("a.next = b.id"))
        frame = joined.select("a.id", "b.next").cache()
        frame.count()
    return total(frame.selectExpr("id * next"))


def pivot(size):
    rows = spark.range(size).selectExpr("id % 101 AS key", "id % 1000 AS label", "id AS amount")
    return total(rows.groupBy("key").pivot("label").sum("amount"))


CASES = {
    "withColumn": with_column,
    "nullif": nullif,
    "sum": sum_of_terms,
    "union": union,
    "selfJoin": self_join,
    "pivot": pivot,
}

# Each run is printed as it ends, since a later one may never do so.
name, *sizes = sys.argv[1:]
for size in sizes:
    started_at = time.perf_counter()
    answer = CASES[name](int(size))
    print(json.dumps({"answer": answer, "seconds": time.perf_counter() - started_at}), flush=True)
    spark.catalog.clearCache()
