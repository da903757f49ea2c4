import json
import os

from pyspark.ml import Pipeline, PipelineModel, feature
from pyspark.ml.functions import array_to_vector
from pyspark.ml.linalg import SparseVector, Vector


def plain(value):
    if not isinstance(value, Vector):
        return value
    values = ["NaN" if one != one else one for one in value.values.tolist()]
    if isinstance(value, SparseVector):
        return {"type": 0, "size": int(value.size), "indices": value.indices.tolist(), "values": values}
    return {"type": 1, "values": values}


def rows_of(frame):
    return [{name: plain(value) for name, value in row.asDict().items()} for row in frame.collect()]


def answers(spark, _data, folder):
    with open(os.path.join(os.path.dirname(__file__), "features.cases.json"), encoding="utf-8") as file:
        cases = json.load(file)
    rows = spark.read.schema(cases["schema"]).json(f"{folder}/rows").withColumn("dense", array_to_vector("values")).cache()
    stages = [getattr(feature, name)(**params) for name, params in cases["stages"]]
    model = Pipeline(stages=stages).fit(rows.filter(cases["fittedOn"]))
    model.save(f"{folder}/theirs")
    model.transform(rows).select("id", "mixed").selectExpr("id / 2", "mixed").write.format("libsvm").save(f"{folder}/theirs.libsvm")
    return {
        "made": rows_of(model.transform(rows)),
        "loaded": rows_of(PipelineModel.load(f"{folder}/ours").transform(rows)),
        "libsvm": rows_of(spark.read.format("libsvm").load(f"{folder}/ours.libsvm")),
        "stopWords": feature.StopWordsRemover.loadDefaultStopWords("english"),
    }
