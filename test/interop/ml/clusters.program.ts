import { ALS, ALSModel, KMeans, KMeansModel, PCA, PCAModel, RowMatrix, StreamingKMeans } from "kindling/ml";
import { programOf } from "./tools.ts";

const columnOf = async (model, rows, name) =>
  (await model.transform(rows).orderBy("id").collect()).map((row) => row[name].toArray?.() ?? row[name]);

/** Each of 300 images rates its pixels. */
const ratingsOf = (data) =>
  data("digits")[0]
    .filter("id < 400")
    .selectExpr("id AS user", "posexplode(values) AS (item, ink)")
    .selectExpr("user * 64 + item AS id", "user", "item", "ink / 16 AS rating");
const HELD = "pmod(hash(id), 5) = 0";

async function errorOf(model, rows, truth) {
  return (await model.transform(rows).selectExpr(`sqrt(avg(pow(prediction - ${truth}, 2))) AS error`).first()).error;
}

async function applied(data, folder) {
  const [held, ratings] = [data("wine")[1], ratingsOf(data).filter("user = 0")];
  const als = await ALSModel.load(`${folder}/als`);
  const { recommendations } = await als.recommendForUserSubset(ratings, 3).first();
  return {
    clusters: await columnOf(await KMeansModel.load(`${folder}/kmeans`), held, "prediction"),
    projected: (await columnOf(await PCAModel.load(`${folder}/pca`), held, "plane"))[0],
    ratings: await columnOf(als, ratings, "prediction"),
    recommended: recommendations.map(({ item }) => item),
  };
}

export default programOf({
  async before(spark, data, folder) {
    const [[wine], ratings] = [data("wine"), ratingsOf(data)];
    const [kmeans, cosine] = [
      await new KMeans({ k: 2, weightCol: "id" }).fit(wine),
      await new KMeans({ distanceMeasure: "cosine" }).fit(data("iris")[0]),
    ];
    const pca = await new PCA({ k: 3, inputCol: "features", outputCol: "plane" }).fit(wine);
    const als = (more) =>
      new ALS({ rank: 4, maxIter: 5, regParam: 0.02, ...more }).setNumBlocks(1).fit(ratings.filter(`NOT (${HELD})`));
    const [explicit, implicit] = [await als({}), await als({ implicitPrefs: true, nonnegative: true })];
    for (const [name, model] of Object.entries({ kmeans, pca, als: explicit }))
      await model.save(`${folder}/ours/${name}`);

    const matrix = new RowMatrix(wine.select("features"));
    const { s, V } = await matrix.computeSVD(3);
    const points = (await data("iris")[0].orderBy("id").collect()).map((row) => row.values);
    let streaming = new StreamingKMeans()
      .setInitialCenters([points[0], points[60], points[100]], [1, 2, 3])
      .latestModel();
    for (const [start, unit] of ["batches", "points"].entries())
      streaming = await streaming.update(
        spark.sparkContext.parallelize(points.filter((_, at) => at % 2 === start)),
        0.9,
        unit,
      );
    return {
      costs: [kmeans, cosine].map(({ summary }) => summary.trainingCost),
      errors: [
        await errorOf(explicit, ratings.filter(HELD), "rating"),
        await errorOf(implicit, ratings.filter(HELD), "sign(rating)"),
      ],
      exact: {
        pc: Array.from(pca.pc.values, Math.abs),
        explainedVariance: pca.explainedVariance.toArray(),
        s: s.toArray(),
        V: Array.from(V.values, Math.abs),
        covariance: [...(await matrix.computeCovariance()).values],
        streaming: [...streaming.centers.flatMap((centre) => centre.toArray()), ...streaming.clusterWeights],
      },
      ours: await applied(data, `${folder}/ours`),
    };
  },
  after: async (_spark, data, folder) => ({ theirs: await applied(data, `${folder}/theirs`) }),
});
