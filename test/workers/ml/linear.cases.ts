import { deepStrictEqual as equal, ok } from "node:assert/strict";
import {
  array_to_vector,
  LabeledPoint,
  LinearRegression,
  LinearRegressionModel,
  LinearRegressionWithSGD,
  LinearSVC,
  LinearSVCModel,
  LogisticRegression,
  LogisticRegressionModel,
  LogisticRegressionWithSGD,
  StreamingLinearRegressionWithSGD,
  StreamingLogisticRegressionWithSGD,
  SVMWithSGD,
  Vectors,
} from "kindling/ml";
import { StreamingContext } from "kindling/streaming";
import { programOf, refuses } from "../../support/cases.ts";

/** Three features, and a fourth that never varies. */
const POINTS = Array.from({ length: 45 }, (_, at) => [Math.sin(at), Math.cos(2 * at), at % 3, 7]);
const line = ([a, b, c]) => 2 * a - 3 * b + 0.5 * c;
const noisy = (point, at) => line(point) + 2 * Math.sin(at * at);
const twoClasses = (point, at) => Number(noisy(point, at) > 0);
const threeClasses = (point, at) => twoClasses(point, at) + Number(noisy(point, at) > 2);

const frameOf = (spark, labelOf, vectorOf = Vectors.dense) =>
  spark.createDataFrame(
    POINTS.map((point, at) => [labelOf(point, at), vectorOf(point)]),
    "label double, features vector",
  );
const pointsOf = (labelOf) => POINTS.map((point, at) => new LabeledPoint(labelOf(point, at), point.slice(0, 3)));
const estimates = (model) => [...model.coefficients.values, model.intercept];

function near(found, expected, within = 1e-9) {
  const isNear = (one, at) => one === expected[at] || Math.abs(one - expected[at]) <= within;
  ok(found.length === expected.length && found.every(isNear), `${found} is not ${expected}`);
}

/** Runs a stream of these batches, and returns what it has predicted for each before learning from it. */
async function learn(spark, learner, batches, checkpoint?) {
  const [ssc, predicted, done] = [new StreamingContext(spark.sparkContext, "20ms"), [], Promise.withResolvers()];
  if (checkpoint) ssc.checkpoint(checkpoint);
  const points = ssc.queueStream(batches);
  learner.predictOn(points.map(({ features }) => features)).foreachRDD(async (rdd) => {
    const all = await rdd.collect();
    if (all.length > 0) predicted.push(all);
    if (all.length === batches.at(-1).length) done.resolve();
  });
  learner.trainOn(points);
  await ssc.start();
  await Promise.race([done.promise, ssc.awaitTermination()]);
  await ssc.stop();
  return predicted;
}

export const CASES = {
  async "each solver finds a line, from dense and sparse rows, and gives a constant feature 0"(spark) {
    const label = (point) => line(point) + 4;
    for (const solver of ["normal", "l-bfgs"]) {
      near(estimates(await new LinearRegression({ solver }).fit(frameOf(spark, label))), [2, -3, 0.5, 0, 4], 1e-6);
      const sparse = frameOf(spark, label, (point) => Vectors.sparse(12, [0, 1, 2, 3], point));
      near(estimates(await new LinearRegression({ solver }).fit(sparse)), [2, -3, 0.5, ...Array(9).fill(0), 4], 1e-6);
    }
    const twins = frameOf(
      spark,
      ([a]) => 2 * a,
      ([a]) => Vectors.dense(a, a),
    );
    near(estimates(await new LinearRegression().fit(twins)), [1, 1, 0], 1e-6);
  },

  async "a constant label gives a constant model"(spark) {
    equal(estimates(await new LinearRegression().fit(frameOf(spark, () => 3))), [0, 0, 0, 0, 3]);
    for (const [label, probability] of [
      [0, [1, 0]],
      [2, [0, 0, 1]],
    ]) {
      const rows = frameOf(spark, () => label);
      const first = await (await new LogisticRegression().fit(rows)).transform(rows).first();
      equal([first.prediction, first.probability.toArray()], [label, probability]);
    }
  },

  async "a column's predictions are those of predict, also after saving"(spark, [folder]) {
    const vectors = [
      Vectors.dense(POINTS[1]),
      Vectors.sparse(4, { 1: -2, 3: 7 }),
      Vectors.sparse(4, {}),
      Vectors.dense(9e9, 0, 0, 0),
    ];
    const rows = spark.createDataFrame(vectors.map((features) => ({ features })));
    for (const [estimator, labelOf, type] of [
      [new LogisticRegression({ threshold: 0.9, maxIter: 3 }), twoClasses, LogisticRegressionModel],
      [new LogisticRegression({ thresholds: [1, 0.1, 2], maxIter: 3 }), threeClasses, LogisticRegressionModel],
      [new LinearSVC({ threshold: 1, maxIter: 2 }), twoClasses, LinearSVCModel],
      [new LinearRegression(), noisy, LinearRegressionModel],
    ]) {
      const model = await estimator.fit(frameOf(spark, labelOf));
      await model.save(`${folder}/${model.uid}`);
      for (const row of await (await type.load(`${folder}/${model.uid}`)).transform(rows).collect()) {
        const { features, prediction, rawPrediction, probability } = row;
        near([prediction], [model.predict(features)], 1e-5);
        near(rawPrediction?.toArray() ?? [], model.predictRaw?.(features).toArray() ?? [], 1e-5);
        near(probability?.toArray() ?? [], model.predictProbability?.(features).toArray() ?? []);
        equal(Object.keys(row).at(-1), "prediction");
      }
    }
  },

  async "a model of hashed features is trained, and summarizes its rows"(spark) {
    const rowOf = ([label, index]) => [label, Vectors.sparse(2 ** 16, { [index]: 1 })];
    const all = [
      [0, 7],
      [0, 7],
      [0, 7],
      [0, 60_000],
      [1, 7],
      [1, 60_000],
      [1, 60_000],
    ];
    const rows = spark.createDataFrame(all.map(rowOf), "label double, features vector").coalesce(1);
    const { summary } = await new LogisticRegression({ maxIter: 3, predictionCol: "" }).fit(rows);
    near(
      [await summary.accuracy, ...(await summary.recallByLabel), await summary.areaUnderROC],
      [5 / 7, 3 / 4, 2 / 3, 17 / 24],
    );
    near(
      (await summary.precisionByThreshold.collect()).map(({ precision }) => precision),
      [2 / 3, 3 / 7],
    );
    equal([summary.totalIterations, summary.objectiveHistory.length], [3, 4]);
  },

  async "bad features, labels and parameters are refused by name"(spark) {
    const rows = frameOf(spark, twoClasses);
    const model = await new LogisticRegression({ maxIter: 1 }).fit(rows);
    for (const [bad, code, message] of [
      [null, "NULL_IN_ML_INPUT", /`features` has a NULL/],
      [Vectors.dense(0, 0, 0, Infinity), "NON_FINITE_ML_INPUT", /`features` has Infinity at index 3/],
      [Vectors.sparse(4, { 1: Number.NaN }), "NON_FINITE_ML_INPUT", /`features` has NaN at index 1/],
      [Vectors.dense(1, 2), "VECTOR_SIZE_MISMATCH", /2 values where 4/],
      [Vectors.sparse(5, { 1: 1 }), "VECTOR_SIZE_MISMATCH", /5 values where 4/],
    ]) {
      const frame = spark.createDataFrame([[Vectors.zeros(4)], [bad]], "features vector");
      await refuses(() => model.transform(frame).collect(), code, message);
    }
    const huge = frameOf(spark, noisy, ([a]) => Vectors.dense(a * 1e200));
    for (const [action, code, message] of [
      [() => new LogisticRegression().fit(frameOf(spark, noisy)), "INVALID_LABEL", /`label`.*StringIndexer/],
      [() => new LinearSVC().fit(frameOf(spark, threeClasses)), "INVALID_LABEL", /0 or 1, but one is 2/],
      [() => new LinearRegression().fit(huge), "NON_FINITE_ML_INPUT", /`features` has values too large/],
      [() => model.evaluate(frameOf(spark, () => null)).accuracy, "NULL_IN_ML_INPUT", /`label` has a NULL/],
      [() => new LinearRegression({ loss: "huber", solver: "normal" }).fit(rows), "INVALID_ARGUMENT", /huber/],
      [() => new LogisticRegression({ threshold: 0.2, thresholds: [1, 1] }).fit(rows), "INVALID_ARGUMENT", /only one/],
      [() => new LogisticRegression({ lowerBoundsOnIntercepts: [0] }), "INVALID_ARGUMENT", /within bounds/],
      [() => new StreamingLinearRegressionWithSGD({ stepSize: 0 }), "INVALID_ARGUMENT", /stepSize to be/],
      [() => new StreamingLinearRegressionWithSGD().latestModel(), "MODEL_NOT_INITIALIZED", /setInitialWeights/],
    ])
      await refuses(action, code, message);
  },

  async "SGD learns, with penalties and samples, and a step that diverges is an error"({ sparkContext: sc }) {
    const points = sc.parallelize(pointsOf(line), 2);
    const options = { iterations: 300, convergenceTol: 0 };
    near(
      estimates(await LinearRegressionWithSGD.train(points, { ...options, miniBatchFraction: 0.5 })),
      [2, -3, 0.5, 0],
      1e-3,
    );
    const lasso = await LinearRegressionWithSGD.train(points, 300, 1, { regType: "l1", regParam: 1.2 });
    equal(lasso.weights.toArray().map(Math.sign), [0, -1, 0]);
    const classes = sc.parallelize(
      pointsOf((point) => Number(line(point) > 0)),
      1,
    );
    for (const trainer of [LogisticRegressionWithSGD, SVMWithSGD]) {
      const model = await trainer.train(classes);
      equal(
        await sc
          .parallelize(
            [
              [1, -1, 0],
              [-1, 1, 0],
            ],
            1,
          )
          .map((one) => model.predict(one))
          .collect(),
        [1, 0],
      );
    }
    for (const step of [10, 1e200])
      await refuses(() => LinearRegressionWithSGD.train(points, 10, step), "TRAINING_DIVERGED", /step size smaller/);
    await refuses(() => SVMWithSGD.train(points), "INVALID_LABEL", /0 or 1/);
    await refuses(() => SVMWithSGD.train(sc.emptyRDD()), "EMPTY_ML_INPUT", /no rows/);
    await refuses(() => SVMWithSGD.train(sc.parallelize([1], 1)), "INVALID_ARGUMENT", /a LabeledPoint/);
  },

  async "more rows than one task takes give the same model in several"(spark) {
    const [few, sc] = [pointsOf(noisy), spark.sparkContext];
    const many = sc.range(0, 45 * 1400, 1, 2).map((at) => few[at % 45]);
    const expected = await LinearRegressionWithSGD.train(sc.parallelize(few, 1), 3, 0.5, { intercept: true });
    near(estimates(await LinearRegressionWithSGD.train(many, 3, 0.5, { intercept: true })), estimates(expected));
    const large = spark
      .range(0, 150_000, 1, 2)
      .selectExpr("2 * (id % 10) + id % 7 AS label", "array(1e9 + id % 10, id % 7, 1) AS a");
    const model = await new LinearRegression().fit(large.withColumn("features", array_to_vector("a")));
    near(model.coefficients.toArray(), [2, 1, 0]);
  },

  async "a stream that resumes goes on from its checkpoint's model"(spark, [folder]) {
    const points = pointsOf(twoClasses);
    const batches = [points.slice(0, 10), [], points.slice(10, 25), points.slice(25)];
    const learner = () => new StreamingLogisticRegressionWithSGD({ regParam: 0.1 }).setInitialWeights([0, 0, 0]);
    const [whole, resumed] = [learner(), learner()];
    const predicted = await learn(spark, whole, batches);
    equal(predicted[0], Array(10).fill(0));
    await learn(spark, learner(), batches.slice(0, 3), `${folder}/checkpoint`);
    equal(await learn(spark, resumed, batches, `${folder}/checkpoint`), predicted.slice(2));
    await resumed.latestModel().save(`${folder}/online`);
    equal((await LogisticRegressionModel.load(`${folder}/online`)).weights, whole.latestModel().weights);
    ok(whole.latestModel().weights.apply(1) < -0.5);
  },
};

export default programOf(CASES, (spark) => spark);
