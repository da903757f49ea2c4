"""Runs the jobs of monitoring-program.ts, and prints what Spark's own monitoring API then says of them."""
import json
import sys
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

from pyspark import StorageLevel
from pyspark.sql import SparkSession
from pyspark.streaming import StreamingContext

text, output, routes, streaming_routes = sys.argv[1], sys.argv[2], json.loads(sys.argv[3]), json.loads(sys.argv[4])
spark = SparkSession.builder.appName("monitored").getOrCreate()
sc = spark.sparkContext

counts = sc.textFile(text, 1).flatMap(str.split).map(lambda word: (word, 1)).reduceByKey(lambda a, b: a + b, 3)
counts.count()
counts.map(lambda pair: pair[0]).saveAsTextFile(output)
try:
    sc.parallelize([1], 1).map(lambda one: one / 0).collect()
except Exception:
    pass
kept = sc.parallelize(range(100), 2).persist(StorageLevel.DISK_ONLY)
kept.count()
spark.sql("SELECT id % 3, count(*) FROM range(100) GROUP BY 1").collect()
sc._jsc.sc().listenerBus().waitUntilEmpty()


def get(route):
    url = sc.uiWebUrl + "/api/v1" + route.replace("APP", sc.applicationId)
    try:
        reply = build_opener(ProxyHandler({})).open(url)
    except HTTPError as error:
        return {"status": error.code, "type": error.headers.get_content_type(), "body": error.read().decode()}
    return {"status": reply.status, "type": reply.headers.get_content_type(), "body": json.load(reply)}


replies = {route: get(route) for route in routes}

ssc = StreamingContext(sc, 1)
ssc.queueStream([sc.parallelize([1, 2, 3], 1)]).foreachRDD(lambda rdd: rdd.foreach(str))
ssc.start()
while get("/applications/APP/streaming/statistics")["body"]["numTotalCompletedBatches"] < 2:
    time.sleep(0.1)
replies["streaming"] = {route: get(route) for route in streaming_routes}
print(json.dumps(replies))
ssc.stop()
