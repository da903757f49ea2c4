import { deepStrictEqual as same } from "node:assert/strict";
import { Decimal } from "kindling";
import { PipelineModel, TrainValidationSplitModel } from "kindling/ml";
import { programOf } from "../support/cases.ts";

const rowsOf = async (spark, sql) => (await (await spark.sql(sql)).collect()).map(Object.values);

async function predictionOf(spark, model) {
  const [{ prediction }] = await model.transform(spark.createDataFrame([[100]], "x double")).collect();
  return Number(prediction.toFixed(6));
}

export const CASES = {
  async "a table has its types, partitions and rows"(spark) {
    same(await spark.table("shop.orders").dtypes(), [
      ["id", "bigint"],
      ["amount", "decimal(9,2)"],
      ["at", "timestamp"],
      ["tags", "array<string>"],
      ["region", "string"],
    ]);
    same(await rowsOf(spark, "SELECT id, amount, string(at), tags, region FROM shop.orders ORDER BY id"), [
      [1, Decimal.of("10.50"), "2024-02-29 12:00:00.000001", ["new", "gift"], "eu"],
      [2, Decimal.of("0.25"), null, [], "eu"],
      [3, Decimal.of("7.00"), "1969-12-31 23:59:59", null, "us/west"],
    ]);
  },

  async "a view joins it with an external table, which has its options"(spark) {
    same(await rowsOf(spark, "SELECT * FROM shop.totals ORDER BY title"), [
      ["Europe", Decimal.of("10.75")],
      ["Pacific", Decimal.of("7.00")],
    ]);
  },

  async "an object file has its values"({ sparkContext: sc }) {
    const values = [1.5, "é", 2n ** 70n, new Date(0), new Map([["a", [1, null]]]), { bytes: Buffer.of(0, 255) }];
    same(await sc.objectFile("s3://data/objects").collect(), values);
  },

  async "a model in Spark's layout predicts"(spark) {
    same(await predictionOf(spark, await PipelineModel.load("s3://data/models/pipeline")), 201);
  },

  async "a model in Kindling's layout has its parameters, and predicts"(spark) {
    const model = await TrainValidationSplitModel.load("s3://data/models/tuned");
    same([model.getTrainRatio(), model.validationMetrics.map((rmse) => rmse < 1e-9)], [0.5, [true]]);
    same(await predictionOf(spark, model), 201);
  },
};

export default programOf(CASES, (spark) => spark);
