import type { Vector } from "../../linalg/vectors.ts";
import { type Call, misuse } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, real, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { checkedMargins, LinearModel } from "./linear-model.ts";
import type { Margins } from "./losses.ts";
import { ELASTIC_NET, LINEAR_SPECS, type LinearParams } from "./params.ts";
import { byHuber, byLbfgs, byNormalEquations, type Regressed } from "./regression-solvers.ts";
import { LinearRegressionSummary, LinearRegressionTrainingSummary } from "./regression-summary.ts";
import { assertModerate } from "./standardized.ts";

export interface LinearRegressionParams extends LinearParams {
  elasticNetParam: number;
  solver: "auto" | "normal" | "l-bfgs";
  loss: "squaredError" | "huber";
  epsilon: number;
}

interface Line extends Margins {
  readonly scale?: number | undefined;
}

const MOST_NORMAL_FEATURES = 4096;
const SCHEMA = "intercept double, coefficients vector, scale double";
const specs: Specs<LinearRegressionParams> = {
  ...LINEAR_SPECS,
  elasticNetParam: ELASTIC_NET,
  solver: oneOf(`"auto" is "normal" up to ${MOST_NORMAL_FEATURES} features`, ["auto", "normal", "l-bfgs"], "auto"),
  loss: oneOf("What an error costs", ["squaredError", "huber"], "squaredError"),
  epsilon: real("The error, in scales, past which the huber loss is linear", "(1, inf)", 1.35),
};

/**
 * Least squares with an elastic net, or robust regression with the huber loss.
 *
 * @example
 * const model = await new LinearRegression({ regParam: 0.1, elasticNetParam: 0.5 }).fit(training);
 * console.log(model.coefficients, await model.summary.r2);
 */
export class LinearRegression extends Estimator<LinearRegressionParams, LinearRegressionModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<LinearRegressionModel> {
    const { loss, solver, elasticNetParam } = this.values;
    if (loss === "huber" && (solver === "normal" || elasticNetParam > 0))
      throw misuse(call, 'needs, for the huber loss, an elasticNetParam of 0 and the solver "auto" or "l-bfgs".');
    const found = await Instances.use(dataset, this.values, call, (instances) => this.#solve(instances));
    const { coefficients, intercept, scale } = found;
    return new LinearRegressionModel({ coefficients, intercepts: Float64Array.of(intercept), scale }).summarized(
      this,
      (model) => new LinearRegressionTrainingSummary(model, dataset, found),
    );
  }

  async #solve(instances: Instances): Promise<Regressed> {
    const { width, call } = instances;
    const { values } = this;
    if (values.solver === "normal" && width > MOST_NORMAL_FEATURES)
      throw misuse(call, `has ${width} features, but the solver "normal" takes ${MOST_NORMAL_FEATURES}. Use "l-bfgs".`);
    const summary = await summarize(instances);
    const { mean, variance } = summary.label;
    assertModerate(summary, instances);
    if (variance === 0 && (values.fitIntercept || mean === 0))
      return { coefficients: new Float64Array(width), intercept: mean, history: [0] };
    if (variance === 0 && values.regParam > 0)
      fail(
        "INVALID_LABEL",
        `Every label in ${quoted(values.labelCol)} is ${mean}, so the penalty has no scale. Set fitIntercept, or a regParam of 0.`,
      );
    const isNormal = values.solver !== "l-bfgs" && width <= MOST_NORMAL_FEATURES;
    return (values.loss === "huber" ? byHuber : isNormal ? byNormalEquations : byLbfgs)(instances, summary, values);
  }
}
export interface LinearRegression extends Accessors<LinearRegressionParams> {}

export class LinearRegressionModel extends LinearModel<LinearRegressionParams, Line, LinearRegressionTrainingSummary> {
  /** The errors' scale that the huber loss has found, or else 1. */
  get scale(): number {
    return this.data.scale ?? 1;
  }

  predict(features: VectorLike): number {
    return this.marginsOf(features)[0] as number;
  }

  /** How well it predicts these rows. */
  evaluate(dataset: DataFrame<unknown>): LinearRegressionSummary {
    return new LinearRegressionSummary(this, dataset);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    return this.withMargins(dataset, (margins) => [[this.getPredictionCol(), margins.getItem(0)]]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [[this.intercept, this.coefficients, this.scale]]);
  }
}
export interface LinearRegressionModel extends Accessors<LinearRegressionParams> {}

define(LinearRegression, { name: "LinearRegression", sparkPackage: "regression", specs });
define(LinearRegressionModel, {
  name: "LinearRegressionModel",
  sparkPackage: "regression",
  specs,
  async restore(loading) {
    const [row] = await loading.rows<{ intercept: number; coefficients: Vector; scale: number }>("data", SCHEMA);
    const { intercept, coefficients, scale } = row ?? loading.damaged("Its data has no coefficients.");
    const intercepts = Float64Array.of(intercept ?? Number.NaN);
    return checkedMargins(loading, { coefficients: coefficients.toDense().values, intercepts, scale });
  },
});
