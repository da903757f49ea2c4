from pyspark.ml.clustering import KMeans, KMeansModel
from pyspark.ml.feature import PCA, PCAModel
from pyspark.ml.recommendation import ALS, ALSModel
from pyspark.mllib.clustering import StreamingKMeansModel
from pyspark.mllib.linalg.distributed import RowMatrix
from pyspark.mllib.util import MLUtils

HELD = "pmod(hash(id), 5) = 0"


def answers(spark, data, folder):
    wine, held = data("wine")
    pixels = data("digits")[0].filter("id < 400").selectExpr("id AS user", "posexplode(values) AS (item, ink)")
    ratings = pixels.selectExpr("user * 64 + item AS id", "user", "item", "ink / 16 AS rating")

    def column_of(model, rows, name):
        return [row[name] for row in model.transform(rows).orderBy("id").collect()]

    def applied(side):
        als, first = ALSModel.load(f"{folder}/{side}/als"), ratings.filter("user = 0")
        return {
            "clusters": column_of(KMeansModel.load(f"{folder}/{side}/kmeans"), held, "prediction"),
            "projected": list(column_of(PCAModel.load(f"{folder}/{side}/pca"), held, "plane")[0]),
            "ratings": column_of(als, first, "prediction"),
            "recommended": [one.item for one in als.recommendForUserSubset(first, 3).first().recommendations],
        }

    def factorized(**more):
        return ALS(rank=4, maxIter=5, regParam=0.02, seed=1, **more).setNumBlocks(1).fit(ratings.filter(f"NOT ({HELD})"))

    def error_of(model, truth):
        return model.transform(ratings.filter(HELD)).selectExpr(f"sqrt(avg(pow(prediction - {truth}, 2)))").first()[0]

    kmeans = KMeans(weightCol="id", seed=1).fit(wine)
    cosine = KMeans(distanceMeasure="cosine", seed=1).fit(data("iris")[0])
    pca = PCA(k=3, inputCol="features", outputCol="plane").fit(wine)
    explicit, implicit = factorized(), factorized(implicitPrefs=True, nonnegative=True)
    for name, model in {"kmeans": kmeans, "pca": pca, "als": explicit}.items():
        model.save(f"{folder}/theirs/{name}")

    matrix = RowMatrix(MLUtils.convertVectorColumnsFromML(wine.select("features")))
    svd = matrix.computeSVD(3)
    points = [row["values"] for row in data("iris")[0].orderBy("id").collect()]
    streaming = StreamingKMeansModel([points[0], points[60], points[100]], [1.0, 2.0, 3.0])
    for start, unit in enumerate(["batches", "points"]):
        streaming.update(spark.sparkContext.parallelize(points[start::2], 1), 0.9, unit)
    return {
        "costs": [model.summary.trainingCost for model in [kmeans, cosine]],
        "errors": [error_of(explicit, "rating"), error_of(implicit, "sign(rating)")],
        "exact": {
            "pc": abs(pca.pc.values).tolist(),
            "explainedVariance": list(pca.explainedVariance),
            "s": list(svd.s),
            "V": abs(svd.V.values).tolist(),
            "covariance": matrix.computeCovariance().values.tolist(),
            "streaming": streaming.centers.flatten().tolist() + streaming.clusterWeights,
        },
        "ours": applied("ours"),
        "theirs": applied("theirs"),
    }
