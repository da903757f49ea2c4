import type { DataFrame } from "../../sql/api/data-frame.ts";
import { double } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, oneOf } from "../core/param.ts";
import { LABEL_COL, PREDICTION_COL, WEIGHT_COL } from "../core/shared-params.ts";
import { Evaluator } from "../core/stages.ts";
import { finite, nothingToScore, totals, weighted } from "./checked.ts";

export interface RegressionEvaluatorParams {
  predictionCol: string;
  labelCol: string;
  weightCol?: string | undefined;
  metricName: "rmse" | "mse" | "r2" | "mae" | "var";
  throughOrigin: boolean;
}

const SQUARED_ERRORS = "sum(weight * (label - prediction) * (label - prediction))";

/**
 * Scores predicted numbers.
 *
 * @example
 * const r2 = await new RegressionEvaluator({ metricName: "r2" }).evaluate(model.transform(test));
 */
export class RegressionEvaluator extends Evaluator<RegressionEvaluatorParams> {
  isLargerBetter(): boolean {
    return ["r2", "var"].includes(this.getMetricName());
  }

  protected async score(dataset: DataFrame): Promise<number> {
    const { predictionCol, labelCol, weightCol, metricName, throughOrigin } = this.values;
    const rows = weighted(dataset, weightCol, {
      label: finite(labelCol),
      prediction: finite(predictionCol),
    });
    if (!this.isLargerBetter()) {
      const errors = metricName === "mae" ? "sum(weight * abs(label - prediction))" : SQUARED_ERRORS;
      const [weight = 0, error = 0] = await totals(rows, "sum(weight)", errors);
      return metricName === "rmse" ? Math.sqrt(error / weight) : error / weight;
    }

    // Sums are about one of the labels, so that a large mean costs no digits.
    const isAboutZero = metricName === "r2" && throughOrigin;
    const origin = isAboutZero ? 0 : (((await rows.select("label").first()) ?? nothingToScore()).label as number);
    const name = metricName === "r2" ? "label" : "prediction";
    const [weight = 0, squaredWeight = 0, errors = 0, labels = 0, sum = 0, squares = 0] = await totals(
      rows.withColumn("origin", double(origin)),
      ...["sum(weight)", "sum(weight * weight)", SQUARED_ERRORS, "sum(weight * (label - origin))"],
      ...[`sum(weight * (${name} - origin))`, `sum(weight * (${name} - origin) * (${name} - origin))`],
    );
    if (isAboutZero) return 1 - errors / squares;
    const mean = labels / weight;
    const aboutMean = squares - mean * (2 * sum - mean * weight);
    if (metricName === "var") return aboutMean / weight;
    // Spark's total is the unbiased variance times one less than the weight, which differs if there are weights.
    return 1 - errors / (aboutMean && (aboutMean * (weight - 1)) / (weight - squaredWeight / weight));
  }
}
export interface RegressionEvaluator extends Accessors<RegressionEvaluatorParams> {}

define(RegressionEvaluator, {
  name: "RegressionEvaluator",
  specs: {
    predictionCol: PREDICTION_COL,
    labelCol: LABEL_COL,
    weightCol: WEIGHT_COL,
    metricName: oneOf("The score", ["rmse", "mse", "r2", "mae", "var"], "rmse"),
    throughOrigin: flag("Whether r2 compares with predicting 0, and not the mean", false),
  },
});
