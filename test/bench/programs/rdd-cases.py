# The same four programs are in Bench.java and rdd-cases.ts.
import json
import sys
import time
from operator import add

from pyspark import SparkContext


def wordcount(sc, data, out):
    words = sc.textFile(f"{data}/text.txt").flatMap(lambda line: line.split(" "))
    counts = words.map(lambda word: (word, 1)).reduceByKey(add).values()
    return counts.aggregate(
        (0, 0, 0),
        lambda sums, count: (sums[0] + 1, sums[1] + count, max(sums[2], count)),
        lambda a, b: (a[0] + b[0], a[1] + b[1], max(a[2], b[2])),
    )


def sort(sc, data, out):
    records = sc.textFile(f"{data}/records.txt").map(lambda line: (line[:10], line[10:]))
    records.sortByKey().map(lambda pair: pair[0] + pair[1]).saveAsTextFile(out)


def join(sc, data, out):
    def fields_of(name):
        return sc.textFile(f"{data}/{name}").map(lambda line: line.split(","))

    orders = fields_of("orders.txt").map(lambda fields: (int(fields[0]), int(fields[1])))
    customers = fields_of("customers.txt").map(lambda fields: (int(fields[0]), fields[1]))
    totals = orders.join(customers).map(lambda pair: (pair[1][1], pair[1][0]))
    return sorted(totals.reduceByKey(add).collect())


def pagerank(sc, data, out):
    def shares_of(pair):
        targets, rank = pair[1]
        return [(to, rank / len(targets)) for to in targets]

    edges = sc.textFile(f"{data}/edges.txt").map(lambda line: tuple(map(int, line.split(" "))))
    links = edges.groupByKey().mapValues(list).cache()
    ranks = links.mapValues(lambda _: 1.0)
    parts = links.getNumPartitions()
    for _ in range(10):
        shares = links.join(ranks, parts).flatMap(shares_of)
        ranks = shares.reduceByKey(add, parts).mapValues(lambda total: 0.15 + 0.85 * total)
    best = ranks.values().top(10)
    links.unpersist()
    return best


name, out, *folders = sys.argv[1:]
context = SparkContext()
runs = []
for run, folder in enumerate(folders):
    start = time.perf_counter()
    answer = globals()[name](context, folder, f"{out}/{run}")
    runs.append({"answer": answer, "seconds": time.perf_counter() - start})
context.stop()
print(json.dumps(runs))
