// The same operations are in rdd.py.
import { readFileSync } from "node:fs";

const add = (a, b) => a + b;
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);
const awaited = async (promises) =>
  Object.fromEntries(await Promise.all(Object.entries(promises).map(async ([name, value]) => [name, await value])));

export default async function ({ sparkContext: sc }, [data, theirs]) {
  const given = JSON.parse(readFileSync(`${data}/given.json`, "utf8"));
  const [numbers, left, right] = [
    sc.parallelize(given.numbers, 3),
    sc.parallelize(given.left, 4),
    sc.parallelize(given.right, 2),
  ];
  const stats = await numbers.stats();

  const ordered = {
    slices: Promise.all([0, 3, 10].map((size) => sc.parallelize(Array(size).keys(), 4).glom().collect())),
    range: sc.range(10, -5, -3, 2).collect(),
    lines: sc.textFile(`${data}/text.txt`, 5).collect(),
    written: sc.textFile(theirs).map(Number).collect().then(sorted),
    aggregate: numbers.aggregate(3, add, add),
    treeAggregate: numbers.treeAggregate(3, add, add),
    fold: numbers.fold(5, add),
    union: numbers.union(numbers).glom().collect(),
    zipWithIndex: numbers.zipWithIndex().collect(),
    sortByKey: left.sortByKey(false).keys().collect(),
    top: numbers.top(4),
    takeOrdered: numbers.takeOrdered(4),
    histogram: numbers.histogram([-50, -10, 0, 7, 50]),
    evenHistogram: numbers.histogram(4),
    stats: [stats.mean(), stats.variance(), stats.sampleStdev()].map((value) => Number(value.toFixed(9))),
    pipe: numbers.pipe("tr 0-9 a-j").collect(),
    lookup: left.lookup("c"),
  };
  const unordered = {
    aggregateByKey: left.aggregateByKey(1, add, add),
    foldByKey: left.foldByKey(2, add),
    groupByKey: left.groupByKey().mapValues(sorted),
    cogroup: left.cogroup(right).mapValues((groups) => groups.map(sorted)),
    join: left.join(right),
    leftOuterJoin: left.leftOuterJoin(right),
    rightOuterJoin: left.rightOuterJoin(right),
    fullOuterJoin: left.fullOuterJoin(right),
    subtract: numbers.subtract(right.values()),
    subtractByKey: left.subtractByKey(right),
    intersection: numbers.intersection(left.values()),
    distinct: numbers.distinct(),
    cartesian: numbers.cartesian(right),
    zipWithUniqueId: numbers.zipWithUniqueId(),
  };
  const collected = Object.entries(unordered).map(([name, rdd]) => [name, rdd.collect()]);
  return { ordered: await awaited(ordered), unordered: await awaited(Object.fromEntries(collected)) };
}
