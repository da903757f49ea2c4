# The same operations are in rdd-program.ts.
import json
import sys
from operator import add

from pyspark import SparkContext

sc = SparkContext()
data, theirs, ours = sys.argv[1:]
given = json.load(open(f"{data}/given.json"))
numbers = sc.parallelize(given["numbers"], 3)
left = sc.parallelize([tuple(pair) for pair in given["left"]], 4)
right = sc.parallelize([tuple(pair) for pair in given["right"]], 2)
stats = numbers.stats()

numbers.saveAsTextFile(theirs)
ordered = {
    "slices": [sc.parallelize(range(size), 4).glom().collect() for size in (0, 3, 10)],
    "range": sc.range(10, -5, -3, 2).collect(),
    "lines": sc.textFile(f"{data}/text.txt", 5).collect(),
    "written": sorted(sc.textFile(ours).map(int).collect()),
    "aggregate": numbers.aggregate(3, add, add),
    "treeAggregate": numbers.treeAggregate(3, add, add),
    "fold": numbers.fold(5, add),
    "union": numbers.union(numbers).glom().collect(),
    "zipWithIndex": numbers.zipWithIndex().collect(),
    "sortByKey": left.sortByKey(False).keys().collect(),
    "top": numbers.top(4),
    "takeOrdered": numbers.takeOrdered(4),
    "histogram": numbers.histogram([-50, -10, 0, 7, 50]),
    "evenHistogram": numbers.histogram(4),
    "stats": [round(value, 9) for value in (stats.mean(), stats.variance(), stats.sampleStdev())],
    "pipe": numbers.pipe("tr 0-9 a-j").collect(),
    "lookup": left.lookup("c"),
}
unordered = {
    "aggregateByKey": left.aggregateByKey(1, add, add),
    "foldByKey": left.foldByKey(2, add),
    "groupByKey": left.groupByKey().mapValues(sorted),
    "cogroup": left.cogroup(right).mapValues(lambda groups: [sorted(group) for group in groups]),
    "join": left.join(right),
    "leftOuterJoin": left.leftOuterJoin(right),
    "rightOuterJoin": left.rightOuterJoin(right),
    "fullOuterJoin": left.fullOuterJoin(right),
    "subtract": numbers.subtract(right.values()),
    "subtractByKey": left.subtractByKey(right),
    "intersection": numbers.intersection(left.values()),
    "distinct": numbers.distinct(),
    "cartesian": numbers.cartesian(right),
    "zipWithUniqueId": numbers.zipWithUniqueId(),
}
print(json.dumps({"ordered": ordered, "unordered": {name: rdd.collect() for name, rdd in unordered.items()}}))
