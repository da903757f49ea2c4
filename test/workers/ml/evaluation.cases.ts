import { ok } from "node:assert/strict";
import {
  BinaryClassificationEvaluator,
  ClusteringEvaluator,
  MulticlassClassificationEvaluator,
  RankingEvaluator,
  RegressionEvaluator,
  Vectors,
} from "kindling/ml";
import { refuses } from "../../support/cases.ts";

const pairs = (spark, rows) => spark.createDataFrame(rows, "label double, prediction double, w double");

async function scores(Evaluator, rows, expectations) {
  for (const [params, expected] of expectations) {
    const found = await new Evaluator(params).evaluate(rows);
    ok(Math.abs(found - expected) < 1e-12, `${JSON.stringify(params)} gives ${found}, not ${expected}`);
  }
}

export const EVALUATION = {
  async "numbers are scored, and a large mean costs no digits"(spark) {
    const rows = [
      [1, 2, 1],
      [2, 2, 0],
      [6, 3, 3],
    ].map(([label, prediction, w]) => [1e9 + label, 1e9 + prediction, w]);
    await scores(RegressionEvaluator, pairs(spark, rows), [
      [{}, Math.sqrt(10 / 3)],
      [{ metricName: "mae", weightCol: "w" }, 10 / 4],
      [{ metricName: "r2" }, 1 - 10 / 14],
      [{ metricName: "var" }, 2 / 3],
    ]);
  },

  async "classes are scored, also where a prediction is no label"(spark) {
    const rows = pairs(spark, [
      [0, 0, 1],
      [0, 1, 1],
      [1, 1, 2],
      [1, 7, 4],
    ]);
    await scores(MulticlassClassificationEvaluator, rows, [
      [{}, (2 / 3 + 1 / 2) / 2],
      [{ metricName: "accuracy", weightCol: "w" }, 3 / 8],
      [{ metricName: "falsePositiveRateByLabel", metricLabel: 1 }, 1 / 2],
    ]);
    const unseen = new MulticlassClassificationEvaluator({ metricName: "recallByLabel", metricLabel: 7 });
    await refuses(() => unseen.evaluate(rows), "INVALID_LABEL", /label 7 in `label`.*metricLabel/);
  },

  async "a curve counts ties as halves, and takes numbers and both kinds of vectors"(spark) {
    const rows = [
      [1, Infinity],
      [1, 2],
      [0, 2],
      [0, 0],
    ].map(([label, score]) => {
      const vector = Vectors.dense(-1, score);
      return [label, score, label ? vector : vector.toSparse()];
    });
    const frame = spark.createDataFrame(rows, "label int, score double, rawPrediction vector");
    await scores(BinaryClassificationEvaluator, frame, [
      [{}, 7 / 8],
      [{ metricName: "areaUnderPR", rawPredictionCol: "score", numBins: 0 }, 1 / 2 + 5 / 12],
    ]);
    const evaluator = new BinaryClassificationEvaluator({ rawPredictionCol: "prediction" });
    await refuses(() => evaluator.evaluate(pairs(spark, [[2, 1, 1]])), "INVALID_LABEL", /`label` has labels above 1/);
    await refuses(() => evaluator.evaluate(pairs(spark, [[1, Number.NaN, 1]])), "NON_FINITE_ML_INPUT", /`prediction`/);
  },

  async "rankings are scored, and a row with nothing relevant counts as 0"(spark) {
    const rows = spark.createDataFrame(
      [
        [
          [1, 9, 2],
          [1, 2, 3],
        ],
        [[1], []],
      ],
      "prediction array<int>, label array<int>",
    );
    await scores(RankingEvaluator, rows, [
      [{}, (1 + 2 / 3) / 3 / 2],
      [{ metricName: "ndcgAtK", k: 2 }, 1 / (1 + 1 / Math.log2(3)) / 2],
    ]);
  },

  async "the silhouette is that of all pairs of rows, far from the origin and in sparse blocks"(spark) {
    for (const vectorOf of [(x) => Vectors.dense(1e9 + x), (x) => Vectors.sparse(9, { 4: x })]) {
      const rows = spark.createDataFrame([0, 2, 5].map((x) => ({ features: vectorOf(x), prediction: x >> 2 })));
      await scores(ClusteringEvaluator, rows, [[{}, (21 / 25 + 5 / 9) / 3]]);
    }
  },

  async "what cannot be scored is refused, naming the column"(spark) {
    const evaluator = new RegressionEvaluator({ weightCol: "w" });
    for (const [rows, code, message] of [
      [[[null, 1, 1]], "NULL_IN_ML_INPUT", /`label` has a NULL/],
      [[[1, Number.NaN, 1]], "NON_FINITE_ML_INPUT", /`prediction` has NaN/],
      [[[1, 1, -1]], "NEGATIVE_WEIGHT", /`w`/],
      [[[1, 1, 0]], "EMPTY_ML_INPUT", /no rows to evaluate/],
    ])
      await refuses(() => evaluator.evaluate(pairs(spark, rows)), code, message);
  },
};
