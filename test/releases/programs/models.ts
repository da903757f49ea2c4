import {
  LinearRegression,
  ParamGridBuilder,
  Pipeline,
  RegressionEvaluator,
  TrainValidationSplit,
  VectorAssembler,
} from "kindling/ml";

/** A pipeline is saved in Spark's layout, and a tuned model in Kindling's own. */
export default async function (spark) {
  const points = spark.range(0, 20, 1, 1).selectExpr("double(id) AS x", "double(2 * id + 1) AS label");
  const regression = new LinearRegression();
  const stages = [new VectorAssembler({ inputCols: ["x"], outputCol: "features" }), regression];
  const tuned = await new TrainValidationSplit({
    estimator: new Pipeline({ stages }),
    estimatorParamMaps: new ParamGridBuilder().addGrid(regression.regParam, [0]).build(),
    evaluator: new RegressionEvaluator(),
    trainRatio: 0.5,
    seed: 1,
  }).fit(points);
  await tuned.save("s3://data/models/tuned");
  await tuned.bestModel.save("s3://data/models/pipeline");
}
