from pyspark.ml.classification import LogisticRegression
from pyspark.ml.functions import array_to_vector


def prepare(data):
    return data.select("label", array_to_vector("values").alias("features"))


def fit(data):
    return LogisticRegression(regParam=0.001).fit(data)


def quality(model, _data):
    return model.summary.objectiveHistory[-1]
