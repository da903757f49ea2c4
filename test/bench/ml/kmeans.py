from pyspark.ml.clustering import KMeans
from pyspark.ml.functions import array_to_vector


def prepare(data):
    return data.select(array_to_vector("values").alias("features"))


def fit(data):
    # With the vector module, this solver is MLlib's faster one for dense rows.
    return KMeans(k=32, seed=0, solver="block").fit(data)


def quality(model, _data):
    return model.summary.trainingCost
