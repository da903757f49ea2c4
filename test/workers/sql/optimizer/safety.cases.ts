/** What the rules for large plans must not change: an answer, an error, or how often the program's code is called. */
import { deepStrictEqual as same } from "node:assert/strict";
import * as F from "kindling/functions";
import { programOf } from "../../../support/cases.ts";

const { col } = F;

const stepsUpTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const plusOnes = (count: number, first: string) => stepsUpTo(count).reduce((text) => `(${text} + 1)`, first);
const rowsOf = async (frame) => (await (await frame).collect()).map(Object.values);

function countedIdentity(spark) {
  const calls = spark.sparkContext.accumulator(0);
  const identity = F.udf((n: number) => {
    calls.add(1);
    return n;
  }, "bigint");
  return { calls, identity };
}

export const cases = {
  async "a UDF's column that a long chain uses many times is computed once for each row"(spark) {
    const { calls, identity } = countedIdentity(spark);
    const frame = stepsUpTo(40).reduce(
      (below, step) => below.withColumn(`c${step}`, col("given").plus(step)),
      spark.range(3).withColumn("given", identity("id")),
    );
    same((await frame.collect()).map((row) => row.c40).sort(), [40, 41, 42]);
    same(calls.value, 3);
  },

  async "a very long chain of UDFs calls each once for a row"(spark) {
    const { calls, identity } = countedIdentity(spark);
    const frame = stepsUpTo(500).reduce(
      (below, step) => below.withColumn(`c${step}`, identity(col(`c${step - 1}`).plus(1))),
      spark.range(3).toDF("c0"),
    );
    same((await frame.collect()).map((row) => row.c500).sort(), [500, 501, 502]);
    same(calls.value, 3 * 500);
  },

  async "a UDF below a deep expression is called only for the rows that take its branch"(spark) {
    const { calls, identity } = countedIdentity(spark);
    const deep = stepsUpTo(100).reduce((column) => column.plus(1), identity("id"));
    same(await rowsOf(spark.range(3).select(F.when(col("id").equalTo(1), deep))), [[null], [101], [null]]);
    same(calls.value, 1);
  },

  async "a long chain whose lambdas each use the column before takes no exponential time"(spark) {
    const frame = stepsUpTo(40).reduce(
      (below) => below.withColumn("n", F.expr("aggregate(array(1, 2), 0L, (sum, x) -> sum + n)")),
      spark.range(1, 2).toDF("n"),
    );
    same(await rowsOf(frame), [[2 ** 40]]);
  },

  async "a large expression reads the right column of a stage's output that has more"(spark) {
    const pairs = "SELECT id AS small, id + 1000 AS large FROM range(2)";
    const query = `WITH pairs AS (${pairs}) SELECT ${plusOnes(70, "large")} AS n FROM pairs UNION ALL SELECT small FROM pairs`;
    same(await rowsOf(spark.sql(`${query} ORDER BY n`)), [[0], [1], [1070], [1071]]);
    same(
      await rowsOf(spark.sql(`SELECT ${plusOnes(70, "b")} AS n FROM VALUES (1, 1000), (2, 2000) t(a, b) ORDER BY n`)),
      [[1070], [2070]],
    );
  },

  async "an earlier filter guards a large expression in a later one"(spark) {
    for (const size of [20, 40, 70, 200]) {
      const guarded = spark.range(4).filter("id % 2 = 1");
      const quotient = plusOnes(size, "12 DIV (id % 2)");
      same(await guarded.filter(`${quotient} > 0`).count(), 2);
      same(await guarded.selectExpr(`${quotient} AS n`).filter("n > 0").count(), 2);
    }
  },

  async "a UDF in a filter guards a large expression in a later one"(spark) {
    const { identity } = countedIdentity(spark);
    const guarded = spark.range(4).filter(identity("id").gt(0));
    same(await guarded.filter(`${plusOnes(70, "12 DIV id")} > 0`).count(), 3);
  },

  async "a FILTER guards a large argument of its aggregate"(spark) {
    const query = `SELECT sum(${plusOnes(70, "12 DIV id")}) FILTER (WHERE id > 0) FROM range(3)`;
    same(await rowsOf(spark.sql(query)), [[12 + 6 + 2 * 70]]);
  },

  async "a UDF in a FILTER is called as often among many aggregates as among few"(spark) {
    const { calls, identity } = countedIdentity(spark);
    spark.udf.register("counted", identity);
    const callsAmong = async (count: number) => {
      const before = calls.value;
      const sums = stepsUpTo(count).map((step) => `max(id) FILTER (WHERE id < ${step})`);
      await rowsOf(
        spark.sql(`SELECT covar_pop(id, id) FILTER (WHERE counted(id) > 0), ${sums} FROM range(0, 5, 1, 1)`),
      );
      return calls.value - before;
    };
    same(await callsAmong(40), await callsAmong(2));
  },

  async "a subquery above a repartition leaves the partitions as they are"(spark) {
    const frame = spark.range(100).repartition(5).filter("id >= (SELECT min(id) FROM range(3))");
    same((await frame.rdd.glom().collect()).length, 5);
  },
};

export default programOf(cases, (spark) => spark);
