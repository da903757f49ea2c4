import { array_to_vector, MulticlassClassificationEvaluator, RandomForestClassifier } from "kindling/ml";
import { programOf } from "./tools.ts";

const FEATURES = Array.from({ length: 40 }, (_, place) => place);

export default programOf({
  /** Each feature is a noisy view of one of five causes, and the label a noisy function of those that no plane follows. */
  rows: (spark, scale) =>
    spark
      .range(0, Math.round(1e6 * scale), 1, 4)
      .selectExpr(
        "id",
        "randn(1) AS noise",
        ...[0, 1, 2, 3, 4].map((cause) => `randn(${10 * cause + 10}) AS c${cause}`),
      )
      .selectExpr(
        "id % 10 = 0 AS held",
        "double(c0 * c1 + abs(c2) + sin(2 * c3) + c4 + noise / 2 > 0.8) AS label",
        `array(${FEATURES.map((at) => `c${at % 5} + randn(${10 * at + 100}) / 2`)}) AS values`,
      ),
  prepare: (data) => data.select("held", "label", array_to_vector("values").alias("features")),
  fit: (data) => new RandomForestClassifier({ maxDepth: 10, seed: 1 }).fit(data.filter("NOT held")),
  quality: (model, data) =>
    new MulticlassClassificationEvaluator({ metricName: "accuracy" }).evaluate(model.transform(data.filter("held"))),
});
