import { ok } from "node:assert/strict";
import * as fc from "fast-check";
import { programOf } from "../../support/cases.ts";
import {
  distinct,
  equal,
  int,
  ints,
  key,
  maybeSize,
  pairs,
  partitioned,
  property,
  rddOf,
  same,
  sameBag,
  size,
} from "./model.ts";

const parts = (rdd) => rdd.glom().collect();
const keys = partitioned(key);
const long = fc.tuple(fc.integer({ min: 3000, max: 9000 }), size);
const upTo = (length) => Array.from({ length }, (_, n) => n);

export const cases = {
  "map, filter, flatMap and keyBy": property(ints, async (sc, data) => {
    const rdd = rddOf(sc, data)
      .map((x) => x + 1)
      .filter((x) => x % 3)
      .flatMap((x) => new Set([x, x * x]))
      .keyBy((x) => x > 0);
    const model = (rows) =>
      rows
        .map((x) => x + 1)
        .filter((x) => x % 3)
        .flatMap((x) => [...new Set([x, x * x])])
        .map((x) => [x > 0, x]);
    same(await parts(rdd), data.map(model));
  }),
  "keys, values, mapValues and flatMapValues": property(pairs, async (sc, data) => {
    const rdd = rddOf(sc, data)
      .mapValues((v) => Math.abs(v) % 3)
      .flatMapValues(upTo);
    const model = data.flat().flatMap(([k, v]) => upTo(Math.abs(v) % 3).map((n) => [k, n]));
    same(await Promise.all([rdd.keys().collect(), rdd.values().collect()]), [
      model.map(([k]) => k),
      model.map(([, v]) => v),
    ]);
  }),
  "mapPartitions, also async and with an index": property(ints, async (sc, data) => {
    const rdd = rddOf(sc, data)
      .mapPartitions(async (rows) => rows.toArray().reverse())
      .mapPartitions((rows) => rows.map((x) => x + 1))
      .mapPartitionsWithIndex(async function* (index, rows) {
        yield index;
        yield* rows;
      });
    same(
      await parts(rdd),
      data.map((rows, index) => [index, ...rows.toReversed().map((x) => x + 1)]),
    );
  }),
  union: property(ints, ints, async (sc, a, b) => {
    same(await parts(sc.union([rddOf(sc, a).union(rddOf(sc, b)), sc.emptyRDD(), rddOf(sc, a)])), [...a, ...b, ...a]);
  }),
  distinct: property(keys, maybeSize, async (sc, data, n) => {
    sameBag(await rddOf(sc, data).distinct(n).collect(), distinct(data.flat()));
  }),
  "intersection and subtract": property(keys, keys, maybeSize, async (sc, a, b, n) => {
    const isInB = (x) => b.flat().some((y) => equal(x, y));
    sameBag(await rddOf(sc, a).intersection(rddOf(sc, b), n).collect(), distinct(a.flat()).filter(isInB));
    sameBag(
      await rddOf(sc, a).subtract(rddOf(sc, b), n).collect(),
      a.flat().filter((x) => !isInB(x)),
    );
  }),
  cartesian: property(ints, ints, async (sc, a, b) => {
    const model = a.flatMap((xs) => b.map((ys) => xs.flatMap((x) => ys.map((y) => [x, y]))));
    same(await parts(rddOf(sc, a).cartesian(rddOf(sc, b))), model);
  }),
  "zip, across batches of different lengths": property(long, async (sc, [length, n]) => {
    const numbers = sc.range(0, length, 1, n);
    same(
      await numbers.zip(numbers.map(String)).collect(),
      upTo(length).map((x) => [x, String(x)]),
    );
  }),
  zipPartitions: property(ints, async (sc, data) => {
    const rdd = rddOf(sc, data);
    const zipped = rdd.zipPartitions(rdd.map(String), rdd.filter(Boolean), (a, b, c) => [[...a], [...b], [...c]]);
    same(
      await parts(zipped),
      data.map((rows) => [rows, rows.map(String), rows.filter(Boolean)]),
    );
  }),
  "zipWithIndex and zipWithUniqueId": property(ints, async (sc, data) => {
    same(
      await rddOf(sc, data).zipWithIndex().collect(),
      data.flat().map((x, index) => [x, index]),
    );
    same(
      await parts(rddOf(sc, data).zipWithUniqueId()),
      data.map((rows, k) => rows.map((x, index) => [x, k + index * data.length])),
    );
  }),
  coalesce: property(ints, size, async (sc, data, n) => {
    const found = await parts(rddOf(sc, data).coalesce(n));
    same([found.length, found.flat()], [Math.min(n, data.length), data.flat()]);
  }),
  "repartition, and coalesce with a shuffle": property(ints, size, fc.boolean(), async (sc, data, n, byName) => {
    const found = await parts(byName ? rddOf(sc, data).repartition(n) : rddOf(sc, data).coalesce(n, { shuffle: true }));
    const lengths = found.map((rows) => rows.length);
    same(found.length, n);
    sameBag(found.flat(), data.flat());
    ok(Math.max(...lengths) - Math.min(...lengths) <= data.length);
  }),
  groupBy: property(ints, maybeSize, async (sc, data, n) => {
    sameBag(
      await rddOf(sc, data)
        .groupBy((x) => Math.abs(x) % 3, n)
        .collect(),
      Map.groupBy(data.flat(), (x) => Math.abs(x) % 3),
    );
  }),
  "sortBy is stable in both directions": property(ints, fc.boolean(), maybeSize, async (sc, data, ascending, n) => {
    const model = data.flat().sort((a, b) => (ascending ? 1 : -1) * (Math.abs(a) - Math.abs(b)));
    same(await rddOf(sc, data).sortBy(Math.abs, ascending, n).collect(), model);
  }),
  "sortBy several keys, or with a comparator": property(partitioned(fc.tuple(int, fc.string())), async (sc, data) => {
    const byText = (a, b) => (a < b ? -1 : Number(a > b));
    same(
      await rddOf(sc, data)
        .sortBy(([n, text]) => [-n, text])
        .collect(),
      data.flat().sort((a, b) => b[0] - a[0] || byText(a[1], b[1])),
    );
    const comparator = (a, b) => a.length - b.length;
    same(
      await rddOf(sc, data)
        .sortBy(([, text]) => text, { comparator })
        .collect(),
      data.flat().sort((a, b) => comparator(a[1], b[1])),
    );
  }),
  "sample is repeatable and near its fraction": property(
    long,
    fc.boolean(),
    int,
    async (sc, [length, n], withReplacement, seed) => {
      const draw = (chosen) => sc.range(0, length, 1, n).sample(withReplacement, 0.25, chosen).collect();
      const [first, again, other] = await Promise.all([draw(seed), draw({ seed }), draw(seed + 1)]);
      same(again, first);
      ok(!equal(first, other) && Math.abs(first.length - length / 4) < 5 * Math.sqrt(length / 4));
      same(new Set(first).size < first.length, withReplacement);
    },
  ),
  "randomSplit gives each element to one part": property(long, async (sc, [length, n]) => {
    const found = await Promise.all(
      sc
        .range(0, length, 1, n)
        .randomSplit([3, 0, 1], 7)
        .map((part) => part.collect()),
    );
    same(
      found.flat().sort((a, b) => a - b),
      upTo(length),
    );
    ok(found[1].length === 0 && Math.abs(found[2].length - length / 4) < 5 * Math.sqrt(length / 4));
  }),
  pipe: property(ints, async (sc, data) => {
    const piped = rddOf(sc, data).pipe(`awk '{ print ENVIRON["MARK"] "$x " $1 }'`, { env: { MARK: "é" } });
    same(
      await parts(piped),
      data.map((rows) => rows.map((x) => `é$x ${x}`)),
    );
  }),
  "parallelize and range cut as Spark does": property(
    int,
    int,
    int.filter(Boolean),
    size,
    async (sc, start, end, step, n) => {
      const all = [];
      for (let x = start; step > 0 ? x < end : x > end; x += step) all.push(x);
      const model = upTo(n).map((part) =>
        all.slice(Math.floor((part * all.length) / n), Math.floor(((part + 1) * all.length) / n)),
      );
      same(await Promise.all([parts(sc.range(start, end, step, n)), parts(sc.parallelize(all, n))]), [model, model]);
    },
  ),
};

export default programOf(cases);
