from pyspark.ml.classification import RandomForestClassifier
from pyspark.ml.evaluation import MulticlassClassificationEvaluator
from pyspark.ml.functions import array_to_vector


def prepare(data):
    return data.select("held", "label", array_to_vector("values").alias("features"))


def fit(data):
    return RandomForestClassifier(maxDepth=10, seed=1).fit(data.filter("NOT held"))


def quality(model, data):
    return MulticlassClassificationEvaluator(metricName="accuracy").evaluate(model.transform(data.filter("held")))
