/** Programs whose plans are large although their data is not. large-plans.py has the same for PySpark. */
import * as F from "kindling/functions";

const sumOf = (row) => Object.values(row).reduce((sum: number, value) => sum + Number(value ?? 0), 0);
const total = async (frame) => (await frame.collect()).reduce((sum, row) => sum + sumOf(row), 0);

export const CASES = {
  /** Each call adds a column that is made from the one before. */
  withColumn(spark, size: number) {
    let frame = spark.range(3).toDF("c0");
    for (let step = 1; step <= size; step++) frame = frame.withColumn(`c${step}`, F.col(`c${step - 1}`).plus(1));
    return total(frame);
  },

  async nullif(spark, size: number) {
    let text = "id";
    for (let step = 1; step <= size; step++) text = `nullif(${text}, ${2 * step})`;
    return total(await spark.sql(`SELECT ${text} AS n FROM range(5)`));
  },

  async sum(spark, size: number) {
    const terms = Array.from({ length: size }, (_, index) => `id * ${index}`);
    return total(await spark.sql(`SELECT ${terms.join(" + ")} AS n FROM range(3)`));
  },

  union(spark, size: number) {
    const sc = spark.sparkContext;
    let rdd = sc.parallelize([0], 1);
    for (let step = 1; step <= size; step++) rdd = rdd.union(sc.parallelize([step], 1));
    return rdd.sum();
  },

  /** Each round follows every row's pointer, as a search for connected components does. */
  async selfJoin(spark, size: number) {
    let frame = spark.range(11).selectExpr("id", "(id + 1) % 11 AS next");
    for (let round = 0; round < size; round++) {
      const joined = frame.alias("a").join(frame.alias("b"), F.expr("a.next = b.id"));
      frame = joined.select("a.id", "b.next").cache();
      await frame.count();
    }
    return total(frame.selectExpr("id * next"));
  },

  /** `size` is the number of rows, and there are always 1,000 columns. */
  pivot(spark, size: number) {
    const rows = spark.range(size).selectExpr("id % 101 AS key", "id % 1000 AS label", "id AS amount");
    return total(rows.groupBy("key").pivot("label").sum("amount"));
  },
};

/** The arguments are a case's name and the sizes to run it at, in turn. */
export default async function (spark, [name, ...sizes]: string[]) {
  const runs = [];
  for (const size of sizes) {
    const startedAt = performance.now();
    const answer = await CASES[name](spark, Number(size));
    runs.push({ answer, seconds: (performance.now() - startedAt) / 1000 });
    await spark.catalog.clearCache();
  }
  return runs;
}
