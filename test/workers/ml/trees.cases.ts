import { deepStrictEqual as equal, ok } from "node:assert/strict";
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  NaiveBayes,
  NaiveBayesModel,
  RandomForestRegressor,
  Vectors,
} from "kindling/ml";
import { refuses } from "../../support/cases.ts";

const frameOf = (spark, rows) =>
  spark.createDataFrame(
    rows.map(([label, values, w = 1]) => [label, Array.isArray(values) ? Vectors.dense(values) : values, w]),
    "label double, features vector, w double",
  );
const rounded = (vector) => vector.toArray().map((value) => Number(value.toFixed(9)));
export const bodyOf = ({ toDebugString }) => toDebugString.split("\n").slice(1, -1);
const CORNER = [
  [0, [1, 0]],
  [0, [1, 4]],
  [0, [1, 4]],
  [0, [3, 0], 0.5],
  [1, [3, 4], 3],
];

export const TREES = {
  async "a tree splits between values, and tells its leaves, probabilities and importances"(spark) {
    const rows = frameOf(spark, CORNER);
    const model = await new DecisionTreeClassifier({ leafCol: "leaf" }).fit(rows);
    equal(bodyOf(model), [
      ...["  If (feature 0 <= 2.0)", "   Predict: 0.0", "  Else (feature 0 > 2.0)"],
      ...["   If (feature 1 <= 2.0)", "    Predict: 0.0", "   Else (feature 1 > 2.0)", "    Predict: 1.0"],
    ]);
    equal([model.depth, model.numNodes, rounded(model.featureImportances)], [2, 5, [0.375, 0.625]]);
    equal((await model.transform(rows).drop("features", "w").collect()).at(-1), {
      ...{ label: 1, rawPrediction: Vectors.dense(0, 1), probability: Vectors.dense(0, 1), prediction: 1, leaf: 2 },
    });
    const [stump, point] = [
      await new DecisionTreeClassifier({ maxDepth: 1, weightCol: "w" }).fit(rows),
      Vectors.sparse(2, { 0: 9 }),
    ];
    equal(
      [stump.predictRaw(point), stump.predict(point), stump.setThresholds([0.1, 0.9]).predict(point)],
      [Vectors.dense(0.5, 3), 1, 0],
    );
    await refuses(() => stump.setThresholds([1]).transform(rows), "INVALID_ARGUMENT", /each of the 2 classes/);
    await refuses(() => model.predict(Vectors.dense(1)), "VECTOR_SIZE_MISMATCH", /`features`/);
    await refuses(() => new DecisionTreeClassifier({ labelCol: "w" }).fit(rows), "INVALID_LABEL", /`w`.*StringIndexer/);
    await refuses(() => new RandomForestRegressor({ featureSubsetStrategy: "1.5" }), "INVALID_ARGUMENT", /a share/);
  },

  async "a regression tree loses no digits to a large mean, in sparse rows and many bins, and may be one leaf"(spark) {
    const rows = frameOf(
      spark,
      Array.from({ length: 300 }, (_, x) => [1e9 + (x > 290 ? 8 : x % 2), Vectors.sparse(40, { 7: x - 1 })]),
    );
    const model = await new DecisionTreeRegressor({ maxBins: 300, maxDepth: 1, varianceCol: "variance" }).fit(rows);
    equal(bodyOf(model)[0], "  If (feature 7 <= 289.5)");
    const { prediction, variance } = await model.transform(rows).first();
    ok(prediction === 1e9 + 145 / 291 && Math.abs(variance - (145 * 146) / 291 ** 2) < 1e-12);
    equal(
      bodyOf(
        await new DecisionTreeRegressor().fit(
          frameOf(spark, [
            [1, [5]],
            [2, [5]],
          ]),
        ),
      ),
      ["  Predict: 1.5"],
    );
  },

  async "naive Bayes predicts labels even if one never occurs, and refuses what its model cannot have"(
    spark,
    [folder],
  ) {
    const rows = frameOf(spark, [
      [1, [3, 0]],
      [2, [0, 1]],
      [2, [0, 1]],
    ]);
    await (await new NaiveBayes().fit(rows)).save(`${folder}/bayes`);
    const model = await NaiveBayesModel.load(`${folder}/bayes`);
    equal(rounded(model.predictProbability(Vectors.dense(1, 0))), rounded(Vectors.dense(0, 32 / 47, 15 / 47)));
    for (const modelType of ["gaussian", "complement"]) {
      const predicted = await (await new NaiveBayes({ modelType }).fit(rows)).transform(rows).collect();
      equal(
        predicted.map(({ prediction }) => prediction),
        [1, 2, 2],
      );
    }
    await refuses(
      () => new NaiveBayes({ modelType: "bernoulli" }).fit(rows),
      "INVALID_FEATURE",
      /`features` has 3.*0 or 1/,
    );
    await refuses(() => model.predict(Vectors.dense(-1, 0)), "INVALID_FEATURE", /`features` has -1.*gaussian/);
    await refuses(() => new NaiveBayes({ smoothing: 0 }).fit(rows), "INVALID_ARGUMENT", /smoothing above 0/);
  },
};
