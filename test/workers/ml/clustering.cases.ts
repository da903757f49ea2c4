import { deepStrictEqual as equal, ok } from "node:assert/strict";
import { KMeans, KMeansModel, StreamingKMeans, StreamingKMeansModel, Vectors } from "kindling/ml";
import { refuses } from "../../support/cases.ts";
import { contextOf, runFor } from "../streaming/dstream-support.ts";
import { near } from "./near.ts";

const frameOf = (spark, rows) =>
  spark.createDataFrame(
    rows.map(([features, weight = 1]) => [Array.isArray(features) ? Vectors.dense(features) : features, weight]),
    "features vector, weight double",
  );
const centresOf = (model) =>
  model
    .clusterCenters()
    .map((centre) => centre.toArray())
    .sort((a, b) => a[0] - b[0]);

export const CASES = {
  async "k-means finds weighted centres far from the origin, sums them up, and is saved"(spark, [folder]) {
    const far = 1e9;
    const frame = frameOf(spark, [[[far, 0], 3], [[far + 4, 0]], [[far + 50, 1]], [[far + 50, 3]], [[far + 90, 0], 0]]);
    const model = await new KMeans({ weightCol: "weight" }).fit(frame);
    near(centresOf(model), [far + 1, 0, far + 50, 2]);
    const { trainingCost, clusterSizes, numIter } = model.summary;
    near([trainingCost, clusterSizes.toSorted(), numIter], [14, 2, 3, 1]);
    await model.save(`${folder}/kmeans`);
    const loaded = await KMeansModel.load(`${folder}/kmeans`);
    const [left, right] = [model.predict([far, 0]), model.predict([far + 60, 0])];
    equal(
      (await loaded.transform(frame).collect()).map((row) => row.prediction),
      [left, left, right, right, right],
    );
    await refuses(() => loaded.summary, "NO_TRAINING_SUMMARY", /fitted/);
    await refuses(() => model.predict([1]), "VECTOR_SIZE_MISMATCH", /`features`/);
  },

  async "streaming k-means forgets, predicts, resumes from its checkpoint, and is saved"(spark, [folder]) {
    const [batches, seen] = [[[[2], [12]], [], [[5], [4.5]]], []];
    const run = async (count) => {
      const [ssc, clusters] = [contextOf(spark), new StreamingKMeans().setHalfLife(1, "batches")];
      ssc.checkpoint(`${folder}/centres`);
      const points = ssc.queueStream(batches);
      clusters.setInitialCenters([[0], [10]], [2, 2]).trainOn(points);
      clusters
        .predictOnValues(points.map((point) => [point[0], point]))
        .foreachRDD(async (rdd) => seen.push(...(await rdd.collect())));
      await runFor(ssc, count);
      return clusters.latestModel();
    };
    const first = await run(2);
    near([first.centers, first.clusterWeights], [1, 11, 1, 1]);
    await (await run(1)).save(`${folder}/streaming`);
    const { centers, clusterWeights } = await StreamingKMeansModel.load(`${folder}/streaming`);
    near([centers, clusterWeights, seen], [4, 11, 2.5, 0.5, 2, 0, 12, 1, 5, 0, 4.5, 0]);
  },
};

export const LARGE_CASES = {
  async "k-means finds every blob among many tasks, and its cost is that of its predictions"(spark) {
    const values = Array.from({ length: 15 }, (_, at) => `randn(${10 * at}) + 30 * int(id % 11 = ${at})`);
    const frame = spark.range(0, 66_000, 1, 3).selectExpr(`array(${values}) AS features`);
    const model = await new KMeans({ k: 11 }).fit(frame);
    equal(model.summary.clusterSizes, Array(11).fill(6000));
    const centres = model.clusterCenters();
    const cost = await frame.rdd
      .map(({ features }) => centres[model.predict(features)].squared_distance(features))
      .sum();
    near(model.summary.trainingCost, cost, 1e-4);
    equal((await new KMeans({ k: 11 }).fit(frame)).clusterCenters(), centres);
  },

  async "cosine distance goes by direction, also in sparse rows"(spark) {
    const rows = [{ 0: 3, 7: 4 }, { 0: 40, 7: 30 }, { 5: 1 }, { 5: 99 }].map((entries) => [
      Vectors.sparse(20, entries),
    ]);
    const cosine = new KMeans({ distanceMeasure: "cosine" });
    const model = await cosine.fit(frameOf(spark, rows));
    near(centresOf(model), [Vectors.sparse(20, { 5: 1 }), Vectors.sparse(20, { 0: Math.SQRT1_2, 7: Math.SQRT1_2 })]);
    near(model.summary.trainingCost, 2 - 2.8 * Math.SQRT1_2);
    equal(
      (await model.summary.cluster.collect()).map((row) => row.prediction),
      rows.map(([row]) => model.predict(row)),
    );
    await refuses(() => cosine.fit(frameOf(spark, [[[0, 0]]])), "INVALID_VECTOR", /`features` has a vector of zeros/);
  },

  async "there are no more clusters than distinct rows, and none of overflowed values"(spark) {
    const frame = frameOf(
      spark,
      Array.from({ length: 300 }, (_, n) => [[n < 298 ? 0 : n]]),
    );
    for (const initMode of ["random", "k-means||"])
      equal(centresOf(await new KMeans({ k: 5, initMode }).fit(frame)), [[0], [298], [299]]);
    const huge = frameOf(spark, [[[1e200]], [[-1e200]], [[0]]]);
    await refuses(() => new KMeans().fit(huge), "NON_FINITE_ML_INPUT", /overflow/);
  },

  async "a dying cluster takes half of the heaviest, and bad points and settings are refused"(spark) {
    const [points, clusters] = [(...rows) => spark.sparkContext.parallelize(rows, 2), new StreamingKMeans()];
    const first = clusters.setInitialCenters([[0], [100]], [1, 1]).latestModel();
    const split = await first.update(points([-1], [3]), 0, "batches");
    near([split.centers, split.clusterWeights], [1, 1, 1, 1]);
    near(centresOf(await split.update(points([-1], [3]), 0, "batches")), [-1, 3]);
    near((await first.update(points([1], [1]), 0.5, "points")).clusterWeights, [2.25, 0.25]);
    ok(new StreamingKMeans(3).setRandomCenters(4, 0, 1).latestModel().centers[2].norm(2) > 0);
    await refuses(() => first.update(points([Number.NaN]), 1, "batches"), "NON_FINITE_ML_INPUT", /NaN/);
    await refuses(() => clusters.setInitialCenters([[0], [1, 2]], [1, 1]), "INVALID_ARGUMENT", /one length/);
    await refuses(() => clusters.setHalfLife(1, "seconds"), "INVALID_ARGUMENT", /timeUnit/);
  },
};
