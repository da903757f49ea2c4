import { deepStrictEqual as same } from "node:assert/strict";
import * as fc from "fast-check";
import { programOf } from "../../support/cases.ts";
import { add, batchesOf, contextOf, INTERVAL_MS, runFor, sorted, subtract, ticks, total } from "./dstream-support.ts";

const eachSorted = (seen) => Object.fromEntries(Object.entries(seen).map(([name, all]) => [name, all.map(sorted)]));
const pairs = (text) => (text.match(/\w\d/g) ?? []).map(([key, digit]) => [key, Number(digit)]);

/** The windows that end every `slide` batches, each as the batches in it. */
const windowsOf = (batches, length, slide) =>
  batches.flatMap((_, at) => ((at + 1) % slide ? [] : [batches.slice(Math.max(0, at + 1 - length), at + 1).flat()]));
const byKey = (rows, f) =>
  sorted([...Map.groupBy(rows, ([key]) => key)].map(([key, group]) => [key, f(group.map(([, value]) => value))]));

export const cases = {
  async "operations on elements apply to each batch"(spark) {
    const seen = await batchesOf(spark, 3, (ssc) => {
      const numbers = ssc.queueStream([spark.sparkContext.parallelize([1, 2, 3, 3], 2), [], [4]]);
      const letters = ssc.queueStream([[], ["a"], ["b"]]);
      return {
        chain: numbers
          .map((n) => 10 * n)
          .flatMap((n) => [n, n + 1])
          .filter((n) => n > 20),
        sums: numbers.repartition(1).mapPartitions((all) => [all.reduce(add, 0)]),
        places: numbers.mapPartitionsWithIndex((index, all) => all.map(() => index)).glom(),
        union: ssc.union(numbers.union(letters), letters),
        count: numbers.count(),
        reduce: numbers.map(String).reduce(add),
        countByValue: numbers.countByValue(1),
      };
    });
    same(seen.chain, [[21, 30, 31, 30, 31], [], [40, 41]]);
    same(seen.sums, [[9], [], [4]]);
    same(seen.places[0].map(String), ["0,0", "1,1"]);
    same(seen.union.map(String), ["1,2,3,3", "a,a", "4,b,b"]);
    same(seen.count, [[4], [0], [1]]);
    same(seen.reduce, [["1233"], [], ["4"]]);
    same(seen.countByValue.map(String), ["1,1,2,1,3,2", "", "4,1"]);
  },

  async "operations on pairs apply to each batch"(spark) {
    const seen = await batchesOf(spark, 2, (ssc) => {
      const [left, right] = [ssc.queueStream([pairs("a1 a2 b3"), pairs("d6")]), ssc.queueStream([pairs("a4 c5")])];
      const joins = ["cogroup", "join", "leftOuterJoin", "rightOuterJoin", "fullOuterJoin"];
      return {
        values: left.mapValues((n) => n + 1).flatMapValues((n) => (n > 2 ? [n] : [])),
        reduceByKey: left.partitionBy(1).reduceByKey(add),
        groupByKey: left.groupByKey(1),
        combineByKey: left.combineByKey(String, add, add, 1),
        ...Object.fromEntries(joins.map((name) => [name, left[name](right, 1)])),
      };
    });
    const texts = Object.entries(seen).map(([name, all]) => [
      name,
      JSON.stringify(all.map(sorted)).replaceAll('"', ""),
    ]);
    same(Object.fromEntries(texts), {
      values: "[[[a,3],[b,4]],[[d,7]]]",
      reduceByKey: "[[[a,3],[b,3]],[[d,6]]]",
      groupByKey: "[[[a,[1,2]],[b,[3]]],[[d,[6]]]]",
      combineByKey: "[[[a,12],[b,3]],[[d,6]]]",
      cogroup: "[[[a,[[1,2],[4]]],[b,[[3],[]]],[c,[[],[5]]]],[[d,[[6],[]]]]]",
      join: "[[[a,[1,4]],[a,[2,4]]],[]]",
      leftOuterJoin: "[[[a,[1,4]],[a,[2,4]],[b,[3,null]]],[[d,[6,null]]]]",
      rightOuterJoin: "[[[a,[1,4]],[a,[2,4]],[c,[null,5]]],[]]",
      fullOuterJoin: "[[[a,[1,4]],[a,[2,4]],[b,[3,null]],[c,[null,5]]],[[d,[6,null]]]]",
    });
  },

  async "transforms run on the driver, with the batch's time, even for an empty batch"(spark) {
    const [sc, times] = [spark.sparkContext, []];
    const seen = await batchesOf(spark, 2, (ssc) => {
      const [a, b] = [ssc.queueStream([[1, 2]]), ssc.queueStream([[2], [3]])];
      return {
        one: a.transform(async (rdd, time) => {
          times.push(time.getTime());
          return sc.parallelize([await rdd.sum()], 1);
        }),
        two: a.transformWith((left, right) => left.subtract(right, 1), b),
        many: ssc.transform([b, a, b], (rdds) => sc.union(rdds).coalesce(1)),
      };
    });
    same(seen, {
      one: [[3], [0]],
      two: [[1], []],
      many: [
        [2, 1, 2, 2],
        [3, 3],
      ],
    });
    same([times[0] % INTERVAL_MS, times[1] - times[0]], [0, INTERVAL_MS]);
  },

  async "updateStateByKey visits every key in every batch, and forgets those without a state"(spark) {
    const seen = await batchesOf(spark, 4, (ssc) => {
      const stream = ssc.queueStream([pairs("a1 b2 a3"), [], pairs("a4")]);
      const untilIdleTwice = (values, idle) => (values.length > 0 ? 0 : idle === 1 ? null : idle + 1);
      return {
        totals: stream.updateStateByKey(total, { initialRDD: spark.sparkContext.parallelize(pairs("a5 z9")) }),
        idle: stream.updateStateByKey(untilIdleTwice, 1),
      };
    });
    same(eachSorted(seen), {
      totals: [pairs("a9 b2 z9"), pairs("a9 b2 z9"), ...Array(2).fill([["a", 13], ...pairs("b2 z9")])],
      idle: ["a0 b0", "a1 b1", "a0", "a1"].map(pairs),
    });
  },

  async "with an inverse, a key that has left the window stays until the filter rejects it"(spark) {
    const seen = await batchesOf(spark, 4, (ssc) => {
      const stream = ssc.queueStream([pairs("a1 b2"), pairs("a1")]);
      return {
        all: stream.reduceByKeyAndWindow(add, subtract, ticks(2), null, 1),
        // Spark would forget "a" after the first batch, and go wrong from there on.
        large: stream.reduceByKeyAndWindow(add, subtract, ticks(2), { numPartitions: 1, filterFunc: ([, n]) => n > 1 }),
        sum: stream.map(([, n]) => n).reduceByWindow(add, subtract, ticks(2)),
      };
    });
    same(eachSorted(seen), {
      all: ["a1 b2", "a2 b2", "a1 b0", "a0 b0"].map(pairs),
      large: ["b2", "a2 b2", "", ""].map(pairs),
      sum: [[3], [4], [1], [0]],
    });
  },

  async "windows over random batches agree with a model"(spark) {
    const batch = fc.array(fc.tuple(fc.constantFrom("a", "b", "c"), fc.integer({ min: 1, max: 9 })), { maxLength: 3 });
    const count = 6;
    const samples = await fc.sample(fc.array(batch, { minLength: count, maxLength: count }), { seed: 4, numRuns: 3 });
    for (const [place, batches] of samples.entries()) {
      // Windows that overlap unevenly, that move by one batch, and that leave gaps.
      const [length, slide] = [[3, 3, 1][place], [2, 1, 3][place]];
      const frame = [ticks(length), ticks(slide)];
      const seen = await batchesOf(spark, count, (ssc) => {
        const stream = ssc.queueStream(batches.map((rows) => (rows[0] ? spark.sparkContext.parallelize(rows, 1) : [])));
        const keys = stream.map(([key]) => key);
        return {
          window: stream.window(...frame),
          nested: stream.window(...frame).window(ticks(2 * slide)),
          text: keys.reduceByWindow(add, null, ...frame),
          count: stream.countByWindow(...frame),
          plain: stream.reduceByKeyAndWindow(add, null, ...frame, 2),
          incremental: stream.reduceByKeyAndWindow(add, subtract, ...frame, 2, ([, sum]) => sum > 0),
          groups: stream.groupByKeyAndWindow(...frame, 1),
          counts: keys.countByValueAndWindow(...frame, 1),
        };
      });
      const windows = windowsOf(batches, length, slide);
      const { plain, incremental, groups, counts, ...ordered } = seen;
      const expected = {
        window: windows,
        nested: windowsOf(windows, 2, 1),
        text: windows.map((rows) => (rows[0] ? [rows.map(([key]) => key).join("")] : [])),
        count: windows.map((rows) => [rows.length]),
        plain: windows.map((rows) => byKey(rows, total)),
        incremental: windows.map((rows) => byKey(rows, total)),
        groups: windows.map((rows) => byKey(rows, (values) => values)),
        counts: windows.map((rows) => byKey(rows, (values) => values.length)),
      };
      const actual = { ...ordered, ...eachSorted({ plain, incremental, groups, counts }) };
      same(structuredClone({ frame, ...actual }), structuredClone({ frame, ...expected }));
    }
  },

  async "a long slide's batches are merged, but never across a window's edge"(spark) {
    const [ssc, numbers, windows, sums] = [contextOf(spark), [...Array(20).keys()], [], []];
    const stream = ssc.queueStream(numbers.map((n) => spark.sparkContext.parallelize([["a", n]], 1)));
    stream.window(ticks(15), ticks(10)).foreachRDD(async (rdd) => windows.push(await rdd.values().collect()));
    stream.reduceByKeyAndWindow(add, subtract, ticks(10), ticks(10), 1).foreachRDD(async (rdd) => {
      sums.push(await rdd.first());
    });
    await runFor(ssc, numbers.length);
    same(windows, [numbers.slice(0, 10), numbers.slice(5)]);
    same(sums.join(" "), "a,45 a,145");
    const written = ssc.recentProgress[7].stateOperators.map(({ numRowsUpdated }) => numRowsUpdated);
    same(written, [1, 1 + 8]);
  },

  async "a queue gives one item or all, then its default, and takes what is pushed later"(spark) {
    const later = [];
    const seen = await batchesOf(spark, 2, (ssc) => ({
      all: ssc.queueStream([[1], [], [2]], { oneAtATime: false, default: [0] }),
      later: ssc.queueStream(later).transform((rdd) => later.push([7]) && rdd),
    }));
    same(seen, { all: [[1, 2], [0]], later: [[], [7]] });
  },

  async "print shows a batch's time and its first elements"(spark) {
    const [ssc, lines, { log }] = [contextOf(spark), [], console];
    const stream = ssc.queueStream([[["a", 1], "b", 3]]);
    stream.print(2);
    stream.pprint();
    console.log = (text) => lines.push(text);
    await runFor(ssc, 1).finally(() => Object.assign(console, { log }));
    const head = `${"-".repeat(43)}\nTime: ${ssc.lastProgress.timestamp}\n${"-".repeat(43)}\n["a",1]\nb\n`;
    same(lines, [`${head}...\n`, `${head}3\n`]);
  },

  async "slice gives the batches that are remembered"(spark) {
    const [ssc, slices] = [contextOf(spark), []];
    ssc.remember(ticks(2));
    const stream = ssc.queueStream([[1], [2], [3], [4]]).checkpoint(1);
    stream.foreachRDD(async (_, time) =>
      slices.push(await spark.sparkContext.union(stream.slice(new Date(0), time)).collect()),
    );
    await runFor(ssc, 4);
    same(slices.map(String), ["1", "1,2", "1,2,3", "2,3,4"]);
  },

  async "SQL runs on a batch"(spark) {
    const [ssc, rows] = [contextOf(spark), []];
    ssc.queueStream([pairs("a1 a2"), [], pairs("b3")]).foreachRDD(async (rdd) => {
      await rdd.toDF("key string, n int").createOrReplaceTempView("batch");
      rows.push(await (await spark.sql("SELECT key, sum(n) AS n FROM batch GROUP BY key")).collect());
    });
    await runFor(ssc, 3);
    same(rows, [[{ key: "a", n: 3 }], [], [{ key: "b", n: 3 }]]);
  },
};

export default programOf(cases, (spark) => spark);
