/** Queries that a loop has built. Each would take exponential or quadratic time, or overflow a stack, as a plain tree. */
import { ok, deepStrictEqual as same } from "node:assert/strict";
import { Window } from "kindling";
import * as F from "kindling/functions";
import { CASES } from "../../bench/programs/large-plans.ts";
import { programOf, refuses } from "../../support/cases.ts";

const { col, lit } = F;

const repeat = (times: number, first, step) =>
  Array.from({ length: times }, (_, index) => index + 1).reduce((value, index) => step(value, index), first);
const valuesOf = async (frame, name = "n") => (await frame.collect()).map((row) => row[name]);
const sorted = async (frame, name = "n") => valuesOf(frame.orderBy(name), name);
const nullifs = (times: number, first: string) => repeat(times, first, (text, step) => `nullif(${text}, ${2 * step})`);
const ring = (spark) => spark.range(11).selectExpr("id", "(id + 1) % 11 AS next");
const jump = (frame) => frame.alias("a").join(frame.alias("b"), F.expr("a.next = b.id")).select("a.id", "b.next");

export const cases = {
  async "the benchmark's programs give the right sums"(spark) {
    same(await CASES.withColumn(spark, 500), 3 * ((500 * 501) / 2) + 3 * 501);
    same(await CASES.nullif(spark, 40), 1 + 3);
    same(await CASES.sum(spark, 2000), 3 * ((1999 * 2000) / 2));
    same(await CASES.selfJoin(spark, 20), 330);
    same(await CASES.pivot(spark, 10_000), (9999 * 10_000) / 2 + (100 * 101) / 2);
  },

  async "a column that is replaced again and again, using itself thrice, can be filtered"(spark) {
    const step = (frame) => frame.withColumn("n", F.when(col("n").gt(0), col("n").plus(1)).otherwise(col("n")));
    for (const times of [30, 500, 2000])
      same(await sorted(repeat(times, spark.range(3).toDF("n"), step).filter("n > 0")), [times + 1, times + 2]);
  },

  async "a Column that is used twice at each step is computed once"(spark) {
    const doubled = repeat(50, col("id"), (column) => column.plus(column));
    same(await sorted(spark.range(3).select(doubled.alias("n"))), [0, 2 ** 50, 2 ** 51]);
    same(await valuesOf(spark.range(1).select(repeat(50, lit(1n), (one) => one.plus(one)).alias("n"))), [2 ** 50]);
  },

  async "a deep nullif works in a filter, an aggregate, a join and a lambda"(spark) {
    const rows = async (text: string) => valuesOf(await spark.sql(text));
    same(await rows(`SELECT id n FROM range(5) WHERE ${nullifs(40, "id")} > 0 ORDER BY 1`), [1, 3]);
    same(await rows(`SELECT sum(${nullifs(40, "id")}) n FROM range(5) GROUP BY ${nullifs(40, "id % 1")}`), [4]);
    same(await rows(`SELECT count(*) n FROM range(5) a JOIN range(5) b ON ${nullifs(40, "a.id + b.id")} < 4`), [7]);
    same(await rows(`SELECT transform(array(id, 2), x -> ${nullifs(40, "x")}) n FROM range(1, 2)`), [[1, null]]);
  },

  async "a large part in a branch fails only for the rows that take the branch"(spark) {
    const deep = repeat(100, "12 DIV id", (text) => `(${text} + 1)`);
    for (const part of [deep, nullifs(40, "101 + 12 DIV id")]) {
      const frame = await spark.sql(`SELECT CASE WHEN id > 0 THEN ${part} END n FROM range(3)`);
      same(
        (await sorted(frame)).map((n) => n && n >= 106),
        [null, true, true],
      );
      await refuses(
        async () => (await spark.sql(`SELECT CASE WHEN id < 2 THEN ${part} END n FROM range(3)`)).collect(),
        "DIVIDE_BY_ZERO",
        /by zero/,
      );
    }
  },

  async "a chain of functions of the program's calls each once for a row"(spark) {
    const calls = spark.sparkContext.accumulator(0);
    const next = F.udf((n: number) => {
      calls.add(1);
      return n + 1;
    }, "bigint");
    const step = (frame) => frame.withColumn("n", next("n")).withColumn("n", F.greatest("n", "n"));
    same(await sorted(repeat(200, spark.range(2).toDF("n"), step)), [200, 201]);
    same(calls.value, 400);
  },

  async "long chains of conditions and of filters"(spark) {
    const anyOf = repeat(3000, lit(false), (condition, step) => condition.or(col("n").equalTo(2 * step)));
    same(await sorted(spark.range(5).toDF("n").filter(anyOf)), [2, 4]);
    same(
      await sorted(repeat(2000, spark.range(5).toDF("n"), (frame, step) => frame.filter(col("n").notEqual(2 * step)))),
      [0, 1, 3],
    );
    const step = (frame) => frame.withColumn("n", F.expr("if(n > 0, n + 1, n)")).filter("n >= 0");
    same(await sorted(repeat(600, spark.range(2).toDF("n"), step)), [0, 601]);
  },

  async "long chains of SELECTs, windows, joins and unions"(spark) {
    const start = spark.range(2).toDF("c0");
    same(
      await sorted(
        repeat(300, start, (frame, step) => frame.selectExpr("*", `c${step - 1} + 1 AS c${step}`)),
        "c300",
      ),
      [300, 301],
    );
    same(
      await sorted(
        repeat(50, start, (frame) => frame.withColumn("c0", F.rank().over(Window.orderBy("c0")))),
        "c0",
      ),
      [1, 2],
    );
    same(await repeat(100, start, (frame) => frame.join(start, "c0", "semi")).count(), 2);
    same(await repeat(1000, start, (frame) => frame.union(start)).count(), 2002);
    same(await repeat(500, start, (frame) => frame.unionByName(start)).count(), 1002);
  },

  async "a DataFrame that is joined with itself in a loop, cached or not"(spark) {
    // Each round doubles the distance, and 2 ** 20 is 1 modulo 11.
    const expected = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0];
    same(await valuesOf(repeat(20, ring(spark), jump).orderBy("id"), "next"), expected);
    same(await valuesOf(repeat(20, ring(spark), (frame) => jump(frame).cache()).orderBy("id"), "next"), expected);
    same(await repeat(30, ring(spark), (frame) => frame.union(frame).distinct()).count(), 11);
    await spark.catalog.clearCache();
  },

  async "views and common table expressions that each use the one before twice"(spark) {
    const query = (step: number) => `SELECT a.id, b.next FROM hop${step - 1} a JOIN hop${step - 1} b ON a.next = b.id`;
    await ring(spark).createOrReplaceTempView("hop0");
    const steps = Array.from({ length: 20 }, (_, index) => index + 1);
    const ctes = steps.map((step) => `hop${step} AS (${query(step)})`);
    same(await valuesOf(await spark.sql(`WITH ${ctes} SELECT next n FROM hop20 WHERE id = 3`)), [4]);
    for (const step of steps) await spark.sql(`CREATE OR REPLACE TEMP VIEW hop${step} AS ${query(step)}`);
    same(await valuesOf(await spark.sql("SELECT next n FROM hop20 WHERE id = 3")), [4]);
  },

  async "the two uses of a shared or a cached DataFrame keep their own columns"(spark) {
    const joined = (frame) => frame.join(frame.selectExpr("id", "next AS other"), "id").drop("other");
    for (const base of [repeat(5, ring(spark), joined), ring(spark).cache()]) {
      const [left, right] = [base.filter("id = 1"), base.filter("id = 5")];
      const both = left.crossJoin(right);
      same(await both.select(left.col("next").alias("a"), right.col("next").alias("b")).collect(), [{ a: 2, b: 6 }]);
      await refuses(() => both.select("next").collect(), "AMBIGUOUS_REFERENCE", /next/);
      await refuses(() => both.select(base.col("next")).collect(), "AMBIGUOUS_REFERENCE", /next/);
    }
    await spark.catalog.clearCache();
  },

  async "a pivot to many columns agrees with one to few"(spark) {
    const rows = spark
      .range(400)
      .selectExpr("id % 7 AS key", "nullif(id % 45, 3) AS label", "id AS amount")
      .filter("key < 6 OR label = 44");
    const few = [5, null, 0, 5, 99];
    const many = [...few, ...Array.from({ length: 36 }, (_, index) => index + 6)];
    for (const aggregates of [
      [F.sum("amount").alias("s"), F.count("*").alias("c")],
      [
        F.sort_array(F.collect_list("amount")).alias("l"),
        F.count("amount").alias("c"),
        F.max(col("amount").cast("string")).alias("m"),
      ],
    ]) {
      const pivoted = async (values) =>
        (
          await rows
            .groupBy("key")
            .pivot("label", values)
            .agg(...aggregates)
            .orderBy("key")
            .collect()
        ).map(Object.values);
      const [small, large] = [await pivoted(few), await pivoted(many)];
      same(
        large.map((row) => row.slice(0, small[0].length)),
        small,
      );
      ok(small.length === 7 && small.flat().includes(null));
    }
    const unkeyed = async (values) =>
      Object.values(await rows.limit(0).groupBy().pivot("label", values).count().first());
    same((await unkeyed(many)).slice(0, few.length), await unkeyed(few));
  },

  async "many aggregates with a FILTER each"(spark) {
    const items = Array.from({ length: 1000 }, (_, index) => `sum(id) FILTER (WHERE id % 1000 = ${index}) s${index}`);
    const row = await (await spark.sql(`SELECT ${items} FROM range(1500)`)).first();
    same([row.s0, row.s499, row.s999], [1000, 1998, 999]);
  },

  async "a chain past the limit is refused"(spark) {
    await refuses(
      () => repeat(10_001, spark.range(1), (frame) => frame.filter("true")).count(),
      "QUERY_TOO_DEEP",
      /10000 operations/,
    );
    await refuses(
      () =>
        spark
          .range(1)
          .select(repeat(30_001, col("id"), (column) => column.plus(1)))
          .count(),
      "QUERY_TOO_DEEP",
      /30000 operations/,
    );
    await refuses(
      () => spark.sql(`SELECT ${repeat(220, "1", (text) => `(SELECT ${text})`)}`),
      "QUERY_TOO_DEEP",
      /200 levels/,
    );
  },
};

export default programOf(cases, (spark) => spark);
