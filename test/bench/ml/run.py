"""Spark's side of one case, whose module has `fit`, `quality` and perhaps `prepare`, as in tools.ts."""
import functools
import importlib
import json
import sys
import time

from pyspark.sql import SparkSession

sys.dont_write_bytecode = True
name, *folders = sys.argv[1:]
case = importlib.import_module(name)
spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 2).getOrCreate()


@functools.cache
def cached(folder):
    data = getattr(case, "prepare", lambda rows: rows)(spark.read.parquet(folder)).cache()
    data.count()
    return data


runs = []
for data in map(cached, folders):
    start = time.perf_counter()
    model = case.fit(data)
    seconds = time.perf_counter() - start
    runs.append({"seconds": seconds, "quality": case.quality(model, data) if len(runs) == 1 else None})
print(json.dumps(runs))
