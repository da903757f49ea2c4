# The same as examples/word-count.ts.
import json
import re
import sys

from pyspark import SparkContext

sc = SparkContext()
words = sc.textFile(sys.argv[1]).flatMap(lambda line: re.findall(r"[^\W\d_]+", line.lower()))
counts = words.map(lambda word: (word, 1)).reduceByKey(lambda a, b: a + b)
best = counts.takeOrdered(10, lambda pair: (-pair[1], pair[0]))
sc.stop()
print(json.dumps(best))
