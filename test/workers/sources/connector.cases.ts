/** A format that the package knows nothing of, registered by the program that uses it. */
import { rejects, deepStrictEqual as same } from "node:assert/strict";
import { programOf, refuses } from "../../support/cases.ts";
import calendar from "./calendar.ts";

const rowsOf = async (frame) => (await (await frame).collect()).map(Object.values);

export const cases = {
  async "a format is unknown until it is registered"(spark) {
    await refuses(
      () => spark.read.format("calendar").load().count(),
      "DATA_SOURCE_NOT_FOUND",
      /There are parquet, csv/,
    );
    spark.registerFormat(calendar);
    await refuses(() => spark.read.format("diary").load().count(), "DATA_SOURCE_NOT_FOUND", /kafka, calendar\./);
  },

  async "it is read in its own partitions, with its own options"(spark) {
    const days = spark.read.format("calendar").option("year", 2024).load();
    same(await rowsOf(days.selectExpr("count(*)", "max(day)")), [[366, "2024-12-31"]]);
    same(await days.rdd.getNumPartitions(), 12);
    await rejects(spark.read.format("calendar").option("year", 12).load().count(), /year must be from 1900 to 9999/);
  },

  async "SQL uses it for views and for tables of the catalog"(spark) {
    await spark.sql("CREATE TEMP VIEW leap USING calendar OPTIONS (year 2024)");
    await spark.sql("CREATE TABLE plain USING calendar OPTIONS (year 2023)");
    const missing =
      "SELECT day FROM leap l ANTI JOIN plain p ON date_format(l.day, 'MM-dd') = date_format(p.day, 'MM-dd')";
    same(await rowsOf(spark.sql(missing)), [["2024-02-29"]]);
    await spark.sql("DROP TABLE plain");
  },

  async "what it cannot do is refused by name"(spark) {
    await refuses(
      () => spark.range(1).write.format("calendar").save(),
      "DATA_SOURCE_NOT_FOUND",
      /No table is written as 'calendar'/,
    );
    await refuses(
      () => spark.readStream.format("calendar").load().schema(),
      "DATA_SOURCE_NOT_FOUND",
      /No stream is read as 'calendar'/,
    );
  },

  async "noop computes every column and keeps nothing"(spark) {
    same(await spark.range(5).write.format("noop").mode("overwrite").save(), []);
    await refuses(() => spark.range(5).selectExpr("1 / id").write.format("noop").save(), "DIVIDE_BY_ZERO", /zero/);
  },
};

export default programOf(cases, (spark) => spark);
