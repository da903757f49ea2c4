/** Runs on a folder and on S3. The warehouse is below `root` too. */
import { deepStrictEqual as same } from "node:assert/strict";
import { programOf, refuses } from "../../support/cases.ts";
import { EVERY_TYPE } from "./every-type.ts";

export const cases = {
  async "every type comes back as it was written"(spark, [root]) {
    const frame = await spark.sql(EVERY_TYPE);
    await frame.write.parquet(`${root}/types [1]`);
    const read = spark.read.parquet(`${root}/types \\[1\\]`);
    same([await read.dtypes(), await read.collect()], [await frame.dtypes(), await frame.collect()]);
  },

  async "the save mode decides what happens to what is there"(spark, [root]) {
    const path = `${root}/modes`;
    const saved = async (rows, mode) => {
      await spark.range(rows).write.mode(mode).parquet(path);
      return spark.read.parquet(path).count();
    };
    same(
      [
        await saved(0, "error"),
        await saved(2, "append"),
        await saved(3, "append"),
        await saved(9, "ignore"),
        await saved(1, "overwrite"),
      ],
      [0, 2, 5, 5, 1],
    );
    await refuses(() => saved(1, "error"), /EXISTS/, /modes/);
    const failing = spark.range(5000).selectExpr("1 div (id - 4000) AS id");
    await refuses(() => failing.write.mode("overwrite").parquet(path), "DIVIDE_BY_ZERO", /zero/);
    same(await spark.read.parquet(path).collect(), [{ id: 0 }]);
  },

  async "a table is overwritten from itself"(spark) {
    await spark.sql("CREATE TABLE counts AS SELECT id FROM range(3)");
    await spark.sql("INSERT OVERWRITE counts SELECT id * 10 FROM counts");
    same(await (await spark.sql("SELECT sum(id) AS n FROM counts")).collect(), [{ n: 30 }]);
  },

  async "what is not Parquet is refused by name"(spark, [root]) {
    await spark.sparkContext.parallelize(["text"], 1).saveAsTextFile(`${root}/text`);
    await refuses(() => spark.read.parquet(`${root}/text`).count(), /^[A-Z]/, /part-00000/);
    await refuses(() => spark.read.parquet(`${root}/absent`).count(), /NOT_FOUND/, /absent/);
  },
};

export default programOf(cases, (spark) => spark);
