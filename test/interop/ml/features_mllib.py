from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.feature import StandardScaler


def answers(spark, data, folder):
    training, held = data("wine")
    model = Pipeline(stages=[StandardScaler(inputCol="features", outputCol="scaled", withMean=True)]).fit(training)
    model.save(f"{folder}/theirs")

    def first_of(fitted):
        return fitted.transform(held).orderBy("id").first().scaled.toArray().tolist()

    return {"scaled": first_of(model), "loaded": first_of(PipelineModel.load(f"{folder}/ours"))}
