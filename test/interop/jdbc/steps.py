# Reads tables, after writing a query's rows to some of them, and prints each column's type and values.
import json
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.config("spark.sql.codegen.wholeStage", False).getOrCreate()


def take(url, table, options, query=None, mode="append"):
    if query:
        spark.sql(query).write.jdbc(url, table, mode, options)
    frame = spark.read.jdbc(url, table, properties=options)
    rows = frame.selectExpr(*[f"string({name}) AS {name}" for name in frame.columns]).collect()
    return [[type, *[row[name] for row in rows]] for name, type in frame.dtypes]


print(json.dumps([take(**step) for step in json.loads(sys.argv[1])]))
