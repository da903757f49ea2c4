import json

from pyspark.ml import evaluation
from pyspark.ml.functions import array_to_vector


def answers(spark, _data, folder):
    rows = spark.read.parquet(f"{folder}/predictions").coalesce(1)
    rows = rows.withColumns({name: array_to_vector(name) for name in ["features", "rawPrediction", "probability"]}).cache()
    with open(f"{folder}/cases.json") as file:
        cases = json.load(file)
    return {"scores": [getattr(evaluation, name)(**params).evaluate(rows) for name, each in cases.items() for params in each]}
