import { once } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { noRows } from "../core/bad-input.ts";
import type { LinearRegressionModel } from "./linear-regression.ts";
import { ModelSummary } from "./model-summary.ts";
import type { Regressed } from "./regression-solvers.ts";
import { twoSidedTail } from "./student.ts";

const SUMS = {
  rows: "count(*)",
  weight: "sum(w)",
  squared: "sum(w * (y - p) * (y - p))",
  absolute: "sum(w * abs(y - p))",
  labels: "sum(w * y)",
  aboutZero: "sum(w * y * y)",
};

type Sums = Record<keyof typeof SUMS, number>;

export class LinearRegressionSummary extends ModelSummary<LinearRegressionModel> {
  readonly #sums = once(async () => {
    const items = Object.entries(SUMS).map(([name, sql]) => `double(${sql}) AS \`${name}\``);
    const sums = (await this.outcomes()
      .selectExpr(...items)
      .first()) as Sums;
    return sums.weight > 0 ? sums : noRows();
  });

  /** A second pass, since a difference of sums of squares would lose the digits that matter. */
  readonly #aboutMean = once(async () => {
    const { labels, weight } = await this.#sums();
    const about = (name: string): string => `sum(w * pow(${name} - double('${labels / weight}'), 2)) AS ${name}`;
    return (await this.outcomes().selectExpr(about("y"), about("p")).first()) as Record<"y" | "p", number>;
  });

  get numInstances(): Promise<number> {
    return this.#sums().then(({ rows }) => rows);
  }

  get degreesOfFreedom(): Promise<number> {
    return this.numInstances.then((rows) => rows - this.model.numFeatures - Number(this.model.getFitIntercept()));
  }

  get meanSquaredError(): Promise<number> {
    return this.#sums().then(({ squared, weight }) => squared / weight);
  }

  get rootMeanSquaredError(): Promise<number> {
    return this.meanSquaredError.then(Math.sqrt);
  }

  get meanAbsoluteError(): Promise<number> {
    return this.#sums().then(({ absolute, weight }) => absolute / weight);
  }

  get explainedVariance(): Promise<number> {
    return this.#sums().then(async ({ weight }) => (await this.#aboutMean()).p / weight);
  }

  /** Without an intercept, it compares the model with predicting 0. */
  get r2(): Promise<number> {
    return this.#sums().then(
      async ({ squared, aboutZero }) =>
        1 - squared / (this.model.getFitIntercept() ? (await this.#aboutMean()).y : aboutZero),
    );
  }

  get r2adj(): Promise<number> {
    return Promise.all([this.r2, this.degreesOfFreedom]).then(
      ([r2, freedom]) => 1 - ((1 - r2) * (freedom + this.model.numFeatures)) / freedom,
    );
  }

  /** One column, `residuals`: each label less its prediction. */
  get residuals(): DataFrame {
    return this.outcomes().selectExpr("y - p AS residuals");
  }

  /** @internal */
  protected async errorVariance(): Promise<number> {
    return (await this.#sums()).squared / (await this.degreesOfFreedom);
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
    [this.objectiveHistory, this.totalIterations, this.#variances] = [history, history.length - 1, variances];
  }

  /** Of each coefficient, and then of the intercept if there is one. */
  get coefficientStandardErrors(): Promise<number[]> {
    const variances = this.#variances;
    if (variances)
      return this.errorVariance().then((scale) => Array.from(variances(), (one) => Math.sqrt(one * scale)));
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
