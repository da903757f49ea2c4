import { ok } from "node:assert/strict";
import * as fc from "fast-check";
import { HashPartitioner, Partitioner, RangePartitioner } from "kindling";
import { programOf } from "../../support/cases.ts";
import {
  add,
  distinct,
  equal,
  grouped,
  int,
  key,
  maybeSize,
  pairs,
  partitioned,
  property,
  rddOf,
  same,
  sameBag,
  size,
  valuesOf,
} from "./model.ts";

const intPairs = partitioned(fc.tuple(int, int));
const parts = (rdd) => rdd.glom().collect();

/** Spark's rule: a combiner for each key in each partition, merged in the order of the partitions. */
const combinedAsSpark = (data, fold, merge) =>
  grouped(data.flatMap((rows) => grouped(rows).map(([k, vs]) => [k, fold(vs)]))).map(([k, cs]) => [
    k,
    cs.reduce(merge),
  ]);

function joinedAsSpark(left, right, keepsLeft, keepsRight) {
  return distinct([...left, ...right].map(([k]) => k)).flatMap((k) => {
    const [vs, ws] = [valuesOf(left, k), valuesOf(right, k)];
    const [lefts, rights] = [vs.length === 0 && keepsRight ? [null] : vs, ws.length === 0 && keepsLeft ? [null] : ws];
    return lefts.flatMap((v) => rights.map((w) => [k, [v, w]]));
  });
}

const joinCase = (name, keepsLeft, keepsRight) =>
  property(pairs, pairs, maybeSize, async (sc, a, b, n) => {
    sameBag(
      await rddOf(sc, a)[name](rddOf(sc, b), n).collect(),
      joinedAsSpark(a.flat(), b.flat(), keepsLeft, keepsRight),
    );
  });

class BySign extends Partitioner {
  numPartitions = 3;
  getPartition(n) {
    return Math.sign(n) + 1;
  }
}

class Point {
  x;
  constructor(x) {
    this.x = x;
  }
}

export const cases = {
  async "a combiner may stop being a number halfway"(sc) {
    const rows = [
      ["a", 0.5],
      ["b", -0],
      ["a", 2],
      ["a", "!"],
      ["c", 1],
      ["a", 3],
    ];
    sameBag(
      await sc
        .parallelize(rows, 1)
        .reduceByKey((a, b) => a + b)
        .collect(),
      [
        ["a", "2.5!3"],
        ["b", -0],
        ["c", 1],
      ],
    );
  },
  reduceByKey: property(pairs, maybeSize, async (sc, data, n) => {
    const concat = (a, b) => `${a},${b}`;
    sameBag(
      await rddOf(sc, data).reduceByKey(concat, n).collect(),
      grouped(data.flat()).map(([k, vs]) => [k, vs.reduce(concat)]),
    );
  }),
  groupByKey: property(pairs, maybeSize, async (sc, data, n) => {
    sameBag(await rddOf(sc, data).groupByKey({ numPartitions: n }).collect(), grouped(data.flat()));
  }),
  foldByKey: property(pairs, int, maybeSize, async (sc, data, zero, n) => {
    sameBag(
      await rddOf(sc, data).foldByKey(zero, add, n).collect(),
      combinedAsSpark(data, (vs) => vs.reduce(add, zero), add),
    );
  }),
  "aggregateByKey, with a zero that is changed": property(pairs, async (sc, data) => {
    const merge = (a, b) => ({ seen: a.seen.union(b.seen) });
    const found = rddOf(sc, data).aggregateByKey({ seen: new Set() }, (sum, v) => sum.seen.add(v) && sum, merge);
    sameBag(
      await found.collect(),
      grouped(data.flat()).map(([k, vs]) => [k, { seen: new Set(vs) }]),
    );
  }),
  combineByKey: property(pairs, maybeSize, async (sc, data, n) => {
    const merge = (a, b) => `(${a}|${b})`;
    const found = rddOf(sc, data).combineByKey(
      (v) => `^${v}`,
      (text, v) => `${text},${v}`,
      merge,
      n,
    );
    sameBag(
      await found.collect(),
      combinedAsSpark(data, (vs) => `^${vs}`, merge),
    );
  }),
  "cogroup of two to four": property(fc.array(pairs, { minLength: 2, maxLength: 4 }), maybeSize, async (sc, all, n) => {
    const [first, ...others] = all.map((data) => rddOf(sc, data));
    const model = distinct(all.flat(2).map(([k]) => k)).map((k) => [k, all.map((data) => valuesOf(data.flat(), k))]);
    sameBag(await first.cogroup(...others, ...(n ? [n] : [])).collect(), model);
  }),
  join: joinCase("join", false, false),
  leftOuterJoin: joinCase("leftOuterJoin", true, false),
  rightOuterJoin: joinCase("rightOuterJoin", false, true),
  fullOuterJoin: joinCase("fullOuterJoin", true, true),
  subtractByKey: property(pairs, pairs, async (sc, a, b) => {
    sameBag(
      await rddOf(sc, a).subtractByKey(rddOf(sc, b)).collect(),
      a.flat().filter(([k]) => valuesOf(b.flat(), k).length === 0),
    );
  }),
  sortByKey: property(intPairs, fc.boolean(), maybeSize, async (sc, data, ascending, n) => {
    const sign = ascending ? 1 : -1;
    same(
      await rddOf(sc, data).sortByKey(ascending, n).collect(),
      data.flat().sort((a, b) => sign * (a[0] - b[0])),
    );
    same(
      await rddOf(sc, data).sortByKey({ ascending, keyfunc: Math.abs }).collect(),
      data.flat().sort((a, b) => sign * (Math.abs(a[0]) - Math.abs(b[0]))),
    );
  }),
  "partitionBy a hash, a function and a class": property(intPairs, size, async (sc, data, n) => {
    const model = (count, place) =>
      Array.from({ length: count }, (_, part) => data.flat().filter(([k]) => place(k) === part));
    const rdd = rddOf(sc, data);
    same(
      await parts(rdd.partitionBy(new HashPartitioner(n))),
      model(n, (k) => ((k % n) + n) % n),
    );
    same(
      await parts(rdd.partitionBy(n, (k) => k * k)),
      model(n, (k) => (k * k) % n),
    );
    same(
      await parts(rdd.partitionBy(new BySign())),
      model(3, (k) => Math.sign(k) + 1),
    );
  }),
  "partitionBy ranges": property(intPairs, size, async (sc, data, n) => {
    const rdd = rddOf(sc, data);
    const found = (await parts(rdd.partitionBy(await RangePartitioner.of(n, rdd)))).filter((rows) => rows.length > 0);
    sameBag(found.flat(), data.flat());
    ok(
      found.length <= n &&
        found.slice(1).every((rows, place) => rows.every(([k]) => found[place].every(([before]) => before < k))),
    );
  }),
  repartitionAndSortWithinPartitions: property(intPairs, size, fc.boolean(), async (sc, data, n, ascending) => {
    const sorted = data.flat().sort((a, b) => (ascending ? a[0] - b[0] : b[0] - a[0]));
    const model = Array.from({ length: n }, (_, part) => sorted.filter(([k]) => Math.abs(k) % n === part));
    same(await parts(rddOf(sc, data).repartitionAndSortWithinPartitions(n, Math.abs, ascending)), model);
  }),
  "collectAsMap, countByKey and lookup": property(pairs, key, async (sc, data, wanted) => {
    const [rdd, values] = [rddOf(sc, data), valuesOf(data.flat(), wanted)];
    const [map, counts, ...found] = await Promise.all([
      rdd.collectAsMap(),
      rdd.countByKey(),
      rdd.lookup(wanted),
      rdd.partitionBy(3).lookup(wanted),
    ]);
    sameBag(
      map,
      grouped(data.flat()).map(([k, vs]) => [k, vs.at(-1)]),
    );
    sameBag(
      counts,
      grouped(data.flat()).map(([k, vs]) => [k, vs.length]),
    );
    same([map.get(wanted), ...found], [values.at(-1), values, values]);
    same(
      await sc
        .parallelize([wanted])
        .map((k) => map.get(k))
        .collect(),
      [values.at(-1)],
    );
  }),
  async "the known answer of aggregateByKey"(sc) {
    const rdd = sc.parallelize(
      [
        [1, 3],
        [1, 2],
        [1, 4],
        [2, 3],
      ],
      2,
    );
    sameBag(await rdd.aggregateByKey(1, add, add).collect(), [
      [1, 11],
      [2, 4],
    ]);
  },
  async "instances are keys by class and fields"(sc) {
    const counts = await sc.parallelize([new Point(1), { x: 1 }, new Point(1), 0, -0], 3).countByValue();
    ok(equal([counts.size, counts.get(new Point(1)), counts.get({ x: 1 }), counts.get(0)], [3, 2, 1, 2]));
  },
  async "a sort spreads its rows evenly"(sc) {
    const sizes = (await parts(sc.range(0, 40_000, 1, 3).sortBy((x) => `${(x * 7919) % 40_000}`, true, 4))).map(
      (rows) => rows.length,
    );
    ok(sizes.length === 4 && sizes.every((length) => Math.abs(length - 10_000) < 2500), String(sizes));
  },
};

export default programOf(cases);
