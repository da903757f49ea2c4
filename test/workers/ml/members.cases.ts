/** What programs ask of fitted models and their summaries, on data small enough to work out by hand. */
import { deepStrictEqual as equal, match, ok } from "node:assert/strict";
import * as ML from "kindling/ml";
import { programOf, refuses } from "../../support/cases.ts";
import { near } from "./near.ts";

const { Vectors } = ML;
const labelled = (spark, rows) =>
  spark.createDataFrame(
    rows.map(([label, ...values]) => [label, Vectors.dense(values)]),
    "label double, features vector",
  );
const lineOf = (spark, labels) =>
  labelled(
    spark,
    labels.map((label, x) => [label, x]),
  );
const column = async (frame, name) => (await frame.collect()).map((row) => row[name]);

export const CASES = {
  async "parameters are listed, explained and looked up"() {
    const regression = new ML.LinearRegression({ regParam: 0.5 });
    match(regression.explainParam("regParam"), /^regParam: .*\(default: 0, current: 0\.5\)$/);
    equal(
      [regression.hasParam("k"), regression.isDefined("weightCol"), regression.getOrDefault("maxIter")],
      [false, false, 100],
    );
    equal(regression.extractParamMap().get(regression.getParam("regParam")), 0.5);
  },

  async "a regression's summary has its residuals"(spark) {
    const model = await new ML.LinearRegression().fit(lineOf(spark, [0, 3, 0]));
    const { summary } = model;
    equal([model.hasSummary, await summary.numInstances], [true, 3]);
    near([...(await column(summary.residuals, "residuals")), await summary.meanSquaredError], [-1, 2, -1, 2]);
  },

  async "a classifier's summary has its rates, by label and by threshold"(spark) {
    const model = await new ML.LogisticRegression().fit(lineOf(spark, [0, 1, 0, 1]));
    const { summary } = model;
    near(await column(summary.recallByThreshold, "recall"), [0.5, 0.5, 1, 1]);
    near(await column(summary.fMeasureByThreshold, "F-Measure"), [2 / 3, 0.5, 0.8, 2 / 3]);
    near(await column(summary.roc, "FPR"), [0, 0, 0.5, 0.5, 1, 1]);
    near(await column(summary.roc, "TPR"), [0, 0.5, 0.5, 1, 1, 1]);
    near(await column(summary.pr, "recall"), [0, 0.5, 0.5, 1, 1]);
    near(await column(summary.pr, "precision"), [1, 1, 0.5, 2 / 3, 0.5]);
    near(await column(model.evaluate(lineOf(spark, [0, 0])).recallByThreshold, "recall"), [0, 0]);
    near(await summary.truePositiveRateByLabel, [0.5, 0.5]);
    near([await summary.weightedTruePositiveRate, await summary.weightedFMeasure(2)], [0.5, 0.5]);
    near([model.numClasses, ...model.setThreshold(0.9).getThresholds()], [2, 0.1, 0.9]);
    equal([model.predict(Vectors.dense(3)), model.setThresholds([3, 1]).getThreshold()], [0, 0.25]);
  },

  async "Gaussian naive Bayes has each class's means and variances"(spark) {
    const model = await new ML.NaiveBayes({ modelType: "gaussian" }).fit(lineOf(spark, [0, 1, 0, 1]));
    near([model.numClasses, ...model.theta.values, ...model.sigma.values], [2, 1, 2, 1, 1], 1e-6);
  },

  async "trees number their leaves from the left"(spark) {
    const [rows, settings] = [lineOf(spark, [0, 0, 1, 1]), { numTrees: 2, bootstrap: false }];
    for (const Tree of [ML.DecisionTreeClassifier, ML.DecisionTreeRegressor]) {
      const tree = await new Tree().fit(rows);
      equal([tree.predictLeaf(Vectors.dense(0)), tree.predictLeaf(Vectors.dense(3))], [0, 1]);
    }
    for (const Forest of [ML.RandomForestClassifier, ML.RandomForestRegressor]) {
      const forest = await new Forest(settings).fit(rows);
      equal(
        [forest.totalNumNodes, ...forest.treeWeights, ...forest.predictLeaf(Vectors.dense(3)).values],
        [6, 1, 1, 1, 1],
      );
    }
  },

  async "models of features tell what they have learnt, and can be made by hand"(spark) {
    const [rows, columns] = [lineOf(spark, [0, 0, 0]), { inputCol: "features", outputCol: "out" }];
    const [scaler, weights] = [await new ML.MinMaxScaler(columns).fit(rows), await new ML.IDF(columns).fit(rows)];
    near(
      [scaler.originalMin, scaler.originalMax, weights.idf].map((one) => one.apply(0)),
      [0, 2, Math.log(4 / 3)],
    );

    const words = spark.sql("SELECT array('b', 'c', 'b') AS words, 'y' AS one, 'p' AS two");
    const counter = ML.CountVectorizerModel.from_vocabulary(["a", "b"], { inputCol: "words", outputCol: "counts" });
    const labels = [["x", "y"], ["p"]];
    const indexer = ML.StringIndexerModel.from_arrays_of_labels(labels, {
      inputCols: ["one", "two"],
      outputCols: ["i", "j"],
    });
    const { counts, i, j } = await indexer.transform(counter.transform(await words)).first();
    equal([`${counts}`, i, j, indexer.labelsArray], ["(2,[1],[2.0])", 1, 0, labels]);
  },

  async "the first principal component of points on a line is its direction"(spark) {
    const points = spark.sparkContext.parallelize([0, 1, 2].map((step) => Vectors.dense(3 * step, 4 * step + 7)));
    near((await new ML.RowMatrix(points).computePrincipalComponents(1)).values.map(Math.abs), [0.6, 0.8]);
  },

  async "each item's best user is the one who rates highest"(spark) {
    const ratings = await spark.sql("SELECT int(id % 3) user, int(id DIV 3) item, 1 + id % 3 rating FROM range(6)");
    const best = await (await new ML.ALS({ rank: 1, maxIter: 2 }).fit(ratings)).recommendForAllItems(1).collect();
    equal(best.map(({ item, recommendations: [{ user }] }) => `${item}: ${user}`).sort(), ["0: 2", "1: 2"]);
  },

  async "streaming k-means takes its size before its centres, and a decay of at most 1"() {
    const means = new ML.StreamingKMeans().setK(3).setDecayFactor(0.5).setRandomCenters(2, 1, 7);
    ok(means.latestModel().k === 3);
    await refuses(() => means.setK(4), "INVALID_ARGUMENT", /before the centres are set/);
    await refuses(() => means.setDecayFactor(2), "INVALID_ARGUMENT", /decayFactor/);
  },
};

export default programOf(CASES, (spark) => spark);
