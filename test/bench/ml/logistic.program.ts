import { array_to_vector, LogisticRegression } from "kindling/ml";
import { programOf } from "./tools.ts";

const FEATURES = Array.from({ length: 100 }, (_, place) => place);

export default programOf({
  /** Gaussian features of different sizes, correlated in five groups, and labels drawn from a logistic model of them. */
  rows: (spark, scale) =>
    spark
      .range(0, Math.round(1e6 * scale), 1, 4)
      .selectExpr("rand(1) AS draw", ...[0, 1, 2, 3, 4].map((group) => `randn(${10 * group + 10}) AS g${group}`))
      .selectExpr("draw", ...FEATURES.map((at) => `randn(${10 * at + 100}) + g${at % 5} AS x${at}`))
      .selectExpr(
        `double(ln(draw / (1 - draw)) < ${FEATURES.map((at) => `x${at} * ${(Math.sin(at * at) / 4).toFixed(3)}D`).join(" + ")}) AS label`,
        `array(${FEATURES.map((at) => `x${at} * ${1 + (at % 7)} + ${at % 3}`)}) AS values`,
      ),
  prepare: (data) => data.select("label", array_to_vector("values").alias("features")),
  fit: (data) => new LogisticRegression({ regParam: 0.001 }).fit(data),
  quality: (model) => model.summary.objectiveHistory.at(-1),
});
