import { ok } from "node:assert/strict";
import { appendFileSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { programOf } from "../../support/cases.ts";
import { add, distinct, equal, int, ints, key, partitioned, property, rddOf, same, sameBag, size } from "./model.ts";

const some = ints.filter((data) => data.flat().length > 0);
const many = fc
  .array(fc.array(int, { maxLength: 3 }), { minLength: 8, maxLength: 20 })
  .filter((data) => data.flat().length > 0);
const near = (actual, expected) =>
  ok(Math.abs(actual - expected) < 1e-9 || equal(actual, expected), `${actual} is not ${expected}`);
const concat = (a, b) => `${a},${b}`;

export const cases = {
  "collect, toLocalIterator, count and isEmpty": property(partitioned(key), async (sc, data) => {
    const [rdd, all] = [rddOf(sc, data), data.flat()];
    same(await Promise.all([rdd.collect(), Array.fromAsync(rdd.toLocalIterator()), rdd.count(), rdd.isEmpty()]), [
      all,
      all,
      all.length,
      all.length === 0,
    ]);
  }),
  countByValue: property(partitioned(key), async (sc, data) => {
    sameBag(
      await rddOf(sc, data).countByValue(),
      distinct(data.flat()).map((x) => [x, data.flat().filter((y) => equal(x, y)).length]),
    );
  }),
  "take and first": property(many, fc.nat(30), async (sc, data, n) => {
    same(await Promise.all([rddOf(sc, data).take(n), rddOf(sc, data).first()]), [
      data.flat().slice(0, n),
      data.flat()[0],
    ]);
  }),
  "takeOrdered, top, min and max": property(some, fc.nat(8), async (sc, data, n) => {
    const [rdd, sorted] = [rddOf(sc, data), (compare) => data.flat().sort(compare)];
    same(await rdd.takeOrdered(n), sorted((a, b) => a - b).slice(0, n));
    same(await rdd.top(n, Math.abs), sorted((a, b) => Math.abs(b) - Math.abs(a)).slice(0, n));
    same(await Promise.all([rdd.min(), rdd.max(), rdd.max({ comparator: (a, b) => b - a })]), [
      Math.min(...data.flat()),
      Math.max(...data.flat()),
      Math.min(...data.flat()),
    ]);
  }),
  takeSample: property(
    fc.nat(30),
    size,
    fc.nat(40),
    fc.boolean(),
    int,
    async (sc, length, parts, n, withReplacement, seed) => {
      const draw = () => sc.range(0, length, 1, parts).takeSample(withReplacement, n, seed);
      const sample = await draw();
      same([sample.length, await draw()], [withReplacement && length > 0 ? n : Math.min(n, length), sample]);
      ok(sample.every((x) => x >= 0 && x < length) && (withReplacement || new Set(sample).size === sample.length));
    },
  ),
  "reduce and treeReduce keep the order": property(many, size, async (sc, data, depth) => {
    const rdd = rddOf(sc, data);
    same(
      await Promise.all([rdd.reduce(concat), rdd.treeReduce(concat, depth)]),
      Array(2).fill(data.flat().reduce(concat)),
    );
  }),
  "fold, aggregate and treeAggregate": property(many, int, size, async (sc, data, zero, depth) => {
    const [rdd, total] = [rddOf(sc, data), data.flat().reduce(add)];
    same(await rdd.fold(zero, add), total + zero * (data.length + 1));
    same(await rdd.treeAggregate(zero, add, add, { depth }), total + zero * data.length);
    same(
      await rdd.aggregate(
        [],
        (all, x) => all.push(x) && all,
        (a, b) => a.concat(b),
      ),
      data.flat(),
    );
  }),
  "sum, mean and stats": property(some, async (sc, data) => {
    const [rdd, all] = [rddOf(sc, data), data.flat()];
    const mean = all.reduce(add) / all.length;
    const spread = all.map((x) => (x - mean) ** 2).reduce(add);
    const stats = await rdd.stats();
    same([await rdd.sum(), await rdd.map(BigInt).sum()], [all.reduce(add), BigInt(all.reduce(add))]);
    same([stats.count(), stats.min(), stats.max()], [all.length, Math.min(...all), Math.max(...all)]);
    const found = await Promise.all([rdd.mean(), rdd.variance(), rdd.stdev(), rdd.sampleVariance(), rdd.sampleStdev()]);
    const [variance, sampleVariance] = [spread / all.length, spread / (all.length - 1)];
    for (const [place, expected] of [
      mean,
      variance,
      Math.sqrt(variance),
      sampleVariance,
      Math.sqrt(sampleVariance),
    ].entries())
      near(found[place], expected);
  }),
  histogram: property(some, size, async (sc, data, n) => {
    const counted = (edges) =>
      edges
        .slice(1)
        .map(
          (to, b) =>
            data.flat().filter((x) => x >= edges[b] && (x < to || (x === to && b === edges.length - 2))).length,
        );
    same(await rddOf(sc, data).histogram([-5, 0, 1, 7]), [[-5, 0, 1, 7], counted([-5, 0, 1, 7])]);
    const [edges, counts] = await rddOf(sc, data).histogram(n);
    same(
      [edges[0], edges.at(-1), counts, counts.length],
      [Math.min(...data.flat()), Math.max(...data.flat()), counted(edges), edges[0] === edges.at(-1) ? 1 : n],
    );
  }),
  "foreach and foreachPartition": property(ints, async (sc, data) => {
    const [each, whole] = [sc.collectionAccumulator(), sc.collectionAccumulator()];
    await rddOf(sc, data).foreach(async (x) => each.add(await x));
    await rddOf(sc, data).foreachPartition(async (rows) => whole.add(await Array.fromAsync(rows)));
    same([each.value, whole.value], [data.flat(), data]);
  }),
  async "the known answer of aggregate"(sc) {
    same(await sc.parallelize([1, 2, 3, 4, 5, 6], 2).aggregate(3, add, add), 30);
  },
  async "actions on nothing"(sc) {
    const none = sc.emptyRDD();
    same(
      await Promise.all([
        none.collect(),
        none.sum(),
        none.fold(5, add),
        none.treeAggregate(5, add, add),
        none.top(1),
        none.keyBy(String).groupByKey().count(),
        none.sortBy(String).count(),
      ]),
      [[], 0, 5, 5, [], 0, 0],
    );
  },
  async "take reads only the partitions that it needs, and stops an endless one"(sc, [folder]) {
    const noted = sc.range(0, 100, 1, 100).map((x) => appendFileSync(`${folder}/read`, ".") ?? x);
    same([await noted.take(3), readFileSync(`${folder}/read`, "utf8").length], [[0, 1, 2], 5]);
    const endless = sc.range(0, 1, 1, 1).flatMap(function* () {
      for (let n = 0; ; n++) yield n;
    });
    same(await endless.take(2), [0, 1]);
  },
  async "top keeps the best of a long partition"(sc) {
    same(
      await sc
        .range(0, 50_000, 1, 2)
        .map((x) => (x * 7919) % 50_000)
        .top(3),
      [49_999, 49_998, 49_997],
    );
  },
};

export default programOf(cases);
