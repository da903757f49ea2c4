import json
import sys
import time

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
seconds = []
for number in range(int(sys.argv[1])):
    start = time.perf_counter()
    assert spark.sql(f"SELECT sum(id) + {number} FROM range(10)").first()[0] == 45 + number
    seconds.append(time.perf_counter() - start)
print(json.dumps(seconds))
