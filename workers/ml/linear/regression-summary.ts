import { once } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { numberColumn, picked } from "../core/columns.ts";
import { RegressionEvaluator, type RegressionEvaluatorParams } from "../evaluation/regression.ts";
import type { LinearRegressionModel } from "./linear-regression.ts";
import { ModelSummary } from "./model-summary.ts";
import type { Regressed } from "./regression-solvers.ts";
import { twoSidedTail } from "./student.ts";

type Metric = RegressionEvaluatorParams["metricName"];

export class LinearRegressionSummary extends ModelSummary<LinearRegressionModel> {
  readonly #metrics = new Map<Metric, Promise<number>>();
  readonly #count = once(() => this.predictions.count());

  get numInstances(): Promise<number> {
    return this.#count();
  }

  get degreesOfFreedom(): Promise<number> {
    return this.numInstances.then((rows) => rows - this.model.numFeatures - Number(this.model.getFitIntercept()));
  }

  get meanSquaredError(): Promise<number> {
    return this.#metric("mse");
  }

  get rootMeanSquaredError(): Promise<number> {
    return this.meanSquaredError.then(Math.sqrt);
  }

  get meanAbsoluteError(): Promise<number> {
    return this.#metric("mae");
  }

  get explainedVariance(): Promise<number> {
    return this.#metric("var");
  }

  /** Without an intercept, it compares the model with predicting 0. */
  get r2(): Promise<number> {
    return this.#metric("r2");
  }

  get r2adj(): Promise<number> {
    return Promise.all([this.r2, this.degreesOfFreedom]).then(
      ([r2, freedom]) => 1 - ((1 - r2) * (freedom + this.model.numFeatures)) / freedom,
    );
  }

  /** One column, `residuals`: each label less its prediction. */
  get residuals(): DataFrame {
    return picked(this.predictions, [numberColumn(this.labelCol).minus(numberColumn(this.predictionCol))]).toDF(
      "residuals",
    );
  }

  #metric(metricName: Metric): Promise<number> {
    const params = { metricName, predictionCol: this.predictionCol, throughOrigin: !this.model.getFitIntercept() };
    const metric =
      this.#metrics.get(metricName) ??
      new RegressionEvaluator({ ...this.columns, ...params }).evaluate(this.predictions);
    this.#metrics.set(metricName, metric);
    return metric;
  }
}

export class LinearRegressionTrainingSummary extends LinearRegressionSummary {
  /** The objective at the start, and after each iteration. Only 0 if the normal equations were solved directly. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;
  readonly #variances: Regressed["variances"];

  /** @internal */
  constructor(model: LinearRegressionModel, dataset: DataFrame, { history, variances }: Regressed) {
    super(model, dataset);
    this.objectiveHistory = history;
    this.totalIterations = history.length - 1;
    this.#variances = variances;
  }

  /** Of each coefficient, and then of the intercept if there is one. */
  get coefficientStandardErrors(): Promise<number[]> {
    const variances = this.#variances;
    if (variances)
      return Promise.all([this.meanSquaredError, this.degreesOfFreedom]).then(([error, freedom]) =>
        Array.from(variances(), (one) => Math.sqrt((one * error) / freedom)),
      );
    const what = 'needs the solver "normal", no L1 penalty, and no feature that is constant or follows from others.';
    return Promise.reject(misuse(callOf("coefficientStandardErrors"), what, "NO_TRAINING_SUMMARY"));
  }

  get tValues(): Promise<number[]> {
    const estimates = [...this.model.coefficients.values, this.model.intercept];
    return this.coefficientStandardErrors.then((errors) => errors.map((one, at) => (estimates[at] as number) / one));
  }

  get pValues(): Promise<number[]> {
    return Promise.all([this.tValues, this.degreesOfFreedom]).then(([all, freedom]) =>
      all.map((t) => twoSidedTail(t, freedom)),
    );
  }
}
