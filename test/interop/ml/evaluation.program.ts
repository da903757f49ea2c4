import { writeFileSync } from "node:fs";
import * as ml from "kindling/ml";
import { programOf } from "./tools.ts";

const RANKS = { predictionCol: "ranked", labelCol: "relevant" };
const CASES = {
  RegressionEvaluator: [
    { metricName: "rmse" },
    { metricName: "mae", weightCol: "w" },
    { metricName: "var", weightCol: "w" },
    { metricName: "r2" },
    { metricName: "r2", weightCol: "w" },
    { metricName: "r2", throughOrigin: true },
  ],
  MulticlassClassificationEvaluator: [
    { metricName: "f1" },
    { metricName: "hammingLoss", weightCol: "w" },
    { metricName: "weightedPrecision", weightCol: "w" },
    { metricName: "weightedFalsePositiveRate" },
    { metricName: "fMeasureByLabel", metricLabel: 1, beta: 2 },
    { metricName: "logLoss", weightCol: "w", eps: 0.05 },
  ],
  BinaryClassificationEvaluator: [
    { labelCol: "yes" },
    { labelCol: "yes", metricName: "areaUnderPR", weightCol: "w" },
    { labelCol: "yes", metricName: "areaUnderPR", numBins: 7 },
  ],
  RankingEvaluator: [
    { ...RANKS },
    { ...RANKS, metricName: "meanAveragePrecisionAtK", k: 2 },
    { ...RANKS, metricName: "precisionAtK" },
    { ...RANKS, metricName: "recallAtK", k: 3 },
    { ...RANKS, metricName: "ndcgAtK", k: 3 },
  ],
  ClusteringEvaluator: [{ weightCol: "w" }, { distanceMeasure: "cosine" }],
};

export default programOf({
  /** Both sides score the same made-up predictions, which this writes. */
  async before(spark, data, folder) {
    await data("wine")[0]
      .selectExpr(
        ...[
          "label",
          "values AS features",
          "0.5D + id % 4 AS w",
          "double(label = 1) AS yes",
          "double(if(id % 5 = 0, id % 3, label)) AS prediction",
        ],
        "array(double(id % 7), 1D, double(id % 3 + 2), 5D) AS ranked",
        "slice(array(1D, 3D, 6D, 8D, 9D), 1, id % 6) AS relevant",
        "array(0D, 13 - round(values[0], 1)) AS rawPrediction",
        "array(id % 10 / 20, 0.5D - id % 10 / 20, 0.5D) AS probability",
      )

      .write.parquet(`${folder}/predictions`);
    writeFileSync(`${folder}/cases.json`, JSON.stringify(CASES));
    const [rows, scores] = [spark.read.parquet(`${folder}/predictions`), {}];
    for (const [name, all] of Object.entries(CASES))
      for (const params of all)
        scores[`${name} ${Object.values(params)}`] = await new (Reflect.get(ml, name))(params).evaluate(rows);
    return { names: Object.keys(scores), scores: Object.values(scores) };
  },
});
