"""Prints what MLlib makes of each family's cases. See ../ml.test.ts."""
import functools
import importlib
import json
import sys

from pyspark.ml.functions import array_to_vector
from pyspark.sql import SparkSession

sys.dont_write_bytecode = True
# Compiling each query to Java takes longer than running it.
SETTINGS = {"spark.sql.shuffle.partitions": 1, "spark.sql.codegen.wholeStage": False, "spark.sql.codegen.factoryMode": "NO_CODEGEN", "spark.sql.adaptive.enabled": False}
spark = SparkSession.builder.config(map=SETTINGS).getOrCreate()
folder, *families = sys.argv[1:]


@functools.cache
def data(name):
    rows = spark.read.schema("id int, label double, values array<double>, held boolean").json(f"{folder}/{name}.json")
    rows = rows.withColumn("features", array_to_vector("values")).cache()
    return rows.filter("NOT held"), rows.filter("held")


print(json.dumps({name: importlib.import_module(f"{name}_mllib").answers(spark, data, f"{folder}/{name}") for name in families}))
