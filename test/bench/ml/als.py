from pyspark.ml.recommendation import ALS


def fit(data):
    return ALS(regParam=0.05, coldStartStrategy="drop", seed=0).setNumBlocks(2).fit(data.filter("NOT held"))


def quality(model, data):
    return model.transform(data.filter("held")).selectExpr("sqrt(avg(pow(prediction - rating, 2)))").first()[0]
