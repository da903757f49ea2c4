# The same operations are in dstream-program.ts.
import json
import sys
from operator import add, sub

from pyspark import SparkContext
from pyspark.streaming import StreamingContext

sc = SparkContext()
given = json.load(open(sys.argv[1]))
ssc = StreamingContext(sc, 1)
ssc.checkpoint(sys.argv[2])
left, right = (
    ssc.queueStream([sc.parallelize([tuple(pair) for pair in batch], 1) for batch in given[side]])
    for side in ("left", "right")
)
keys, numbers = left.map(lambda pair: pair[0]), left.map(lambda pair: pair[1])


def until_large(values, total):
    total = sum(values, total or 0)
    return total if total < 20 else None


streams = {
    "elements": numbers.flatMap(lambda n: [n, -n]).filter(lambda n: n % 2 == 0).union(keys).repartition(1),
    "count": numbers.count(),
    "reduce": numbers.reduce(max),
    "countByValue": keys.countByValue(),
    "reduceByKey": left.reduceByKey(add, 1),
    "join": left.join(right, 1),
    "fullOuterJoin": left.fullOuterJoin(right, 1),
    "cogroup": left.cogroup(right, 1).mapValues(lambda groups: [sorted(group) for group in groups]),
    "transformWith": left.transformWith(lambda a, b: a.subtractByKey(b, 1), right),
    "updateStateByKey": left.updateStateByKey(until_large, 1, [("z", 3)]),
    "window": numbers.window(3, 2),
    "sparseWindow": numbers.window(1, 3),
    "countByWindow": numbers.countByWindow(5, 1),
    "reduceByWindow": numbers.reduceByWindow(max, None, 4, 2),
    "countByValueAndWindow": keys.countByValueAndWindow(2, 1, 1),
    "groupByKeyAndWindow": left.groupByKeyAndWindow(2, 2, 1).mapValues(sorted),
    "reduceByKeyAndWindow": left.reduceByKeyAndWindow(add, None, 3, 1, 1),
    "incremental": left.reduceByKeyAndWindow(add, sub, 5, 1, 1),
    "filtered": left.reduceByKeyAndWindow(add, sub, 5, 1, 1, lambda pair: pair[1] > 0),
}

seen = {name: [] for name in streams}
times = []


def is_done():
    return len(times) >= len(given["left"])


def gather(name):
    def collect(time, rdd):
        if not is_done():
            seen[name].append([len(times), rdd.collect()])

    return collect


for name, stream in streams.items():
    stream.foreachRDD(gather(name))
left.foreachRDD(lambda time, rdd: times.append(time))
ssc.start()
while not is_done():
    ssc.awaitTerminationOrTimeout(0.2)
print(json.dumps(seen), flush=True)
ssc.stop(True, False)
