import json
import pathlib

from pyspark.ml import PipelineModel
from pyspark.ml.classification import LinearSVC, LogisticRegression
from pyspark.ml.feature import StandardScaler
from pyspark.ml.regression import LinearRegression
from pyspark.mllib.classification import LogisticRegressionWithSGD, SVMWithSGD
from pyspark.mllib.regression import LabeledPoint, LinearRegressionWithSGD
from pyspark.sql.functions import expr

CASES = json.loads(pathlib.Path(__file__).with_name("linear.json").read_text())
KINDS = {kind.__name__: kind for kind in [LinearRegression, LogisticRegression, LinearSVC]}


def estimates(model):
    if hasattr(model, "coefficientMatrix"):
        return [*model.coefficientMatrix.toArray().flatten().tolist(), *model.interceptVector.toArray().tolist()]
    return [*model.coefficients.toArray().tolist(), model.intercept, getattr(model, "scale", 1)]


def outputs(model, rows):
    found = model.transform(rows).orderBy("id").collect()
    return [x for row in found for x in [row.prediction, *(row.probability.tolist() if "probability" in row else [])]]


def answers(spark, data, folder):
    found, models = {}, {}
    for name, (kind, source, params) in CASES["models"].items():
        training, held = data(source)
        model = models[name] = KINDS[kind](**params).fit(training.withColumn("weight", expr("1 + id % 3")))
        summary = model.summary() if kind == "LinearSVC" else model.summary
        found[name] = {"estimates": estimates(model), "history": summary.objectiveHistory}
        found[name]["figures"] = {figure: getattr(summary, figure) for figure in CASES["figures"].get(name, [])}
    for name in CASES["saved"]:
        held = data(CASES["models"][name][1])[1]
        scaler = StandardScaler(inputCol="features", outputCol="scaled").fit(held) if name == "normal" else None
        PipelineModel([*filter(None, [scaler]), models[name]]).save(f"{folder}/theirs-{name}")
        found[name]["outputs"] = outputs(models[name], held)
        found[name]["loaded"] = outputs(PipelineModel.load(f"{folder}/ours-{name}"), held)
    rows = data("iris")[0].orderBy("id").collect()
    points = spark.sparkContext.parallelize([LabeledPoint(float(row.label == 1), row["values"]) for row in rows], 1)
    for trainer in [LinearRegressionWithSGD, LogisticRegressionWithSGD, SVMWithSGD]:
        model = trainer.train(points, **CASES["descents"][trainer.__name__])
        found[trainer.__name__] = [*model.weights.toArray().tolist(), model.intercept]
    return found
