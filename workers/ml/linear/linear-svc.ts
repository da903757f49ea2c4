import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { builtIn } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { real, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { RAW_PREDICTION_COL } from "../core/shared-params.ts";
import { Estimator } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { minimize } from "../optimize/quasi-newton.ts";
import { ClassificationSummary, ClassificationTrainingSummary } from "./classification-summary.ts";
import { checkedMargins, exceeds, LinearModel } from "./linear-model.ts";
import type { Margins } from "./losses.ts";
import { LINEAR_SPECS, type LinearParams } from "./params.ts";
import { Standardized } from "./standardized.ts";

export interface LinearSVCParams extends LinearParams {
  rawPredictionCol: string;
  threshold: number;
}

const SCHEMA = "coefficients vector, intercept double";
const specs: Specs<LinearSVCParams> = {
  ...LINEAR_SPECS,
  rawPredictionCol: RAW_PREDICTION_COL,
  threshold: real("The margin above which it predicts 1", "[-inf, inf]", 0),
};

/**
 * A support vector machine for the labels 0 and 1: the hinge loss, with an L2 penalty.
 *
 * @example
 * const model = await new LinearSVC({ regParam: 0.01 }).fit(training);
 */
export class LinearSVC extends Estimator<LinearSVCParams, LinearSVCModel> {
  protected train(dataset: DataFrame, call: Call): Promise<LinearSVCModel> {
    return Instances.use(dataset, this.values, call, async (instances) => {
      if (instances.classCount(2) < 2)
        fail("INVALID_LABEL", `Every label in ${quoted(this.getLabelCol())} is 0. LinearSVC needs rows with 1 too.`);
      const problem = new Standardized(instances, await summarize(instances), this.values);
      // A penalty of 0, since OWL-QN's steps suit the hinge's kinks.
      const search = { ...this.values, l1: problem.origin() };
      const { x, history } = await minimize((at) => problem.evaluate({ kind: "hinge" }, at), problem.origin(), search);
      return new LinearSVCModel(problem.marginsOf(x)).summarized(
        this,
        (model) => new ClassificationTrainingSummary(model, dataset, history),
      );
    });
  }
}
export interface LinearSVC extends Accessors<LinearSVCParams> {}

export class LinearSVCModel extends LinearModel<LinearSVCParams, Margins, ClassificationTrainingSummary> {
  get numClasses(): number {
    return 2;
  }

  predictRaw(features: VectorLike): Vector {
    const [margin = 0] = this.marginsOf(features);
    return new DenseVector([-margin, margin]);
  }

  predict(features: VectorLike): number {
    return Number((this.marginsOf(features)[0] as number) > this.getThreshold());
  }

  /** How well it predicts these rows. */
  evaluate(dataset: DataFrame<unknown>): ClassificationSummary {
    return new ClassificationSummary(this, dataset);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    return this.withMargins(dataset, (margins) => [
      [this.getRawPredictionCol(), builtIn("$opposed", margins.getItem(0))],
      [this.getPredictionCol(), exceeds(margins.getItem(0), this.getThreshold())],
    ]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [[this.coefficients, this.intercept]]);
  }
}
export interface LinearSVCModel extends Accessors<LinearSVCParams> {}

define(LinearSVC, { name: "LinearSVC", sparkPackage: "classification", specs });
define(LinearSVCModel, {
  name: "LinearSVCModel",
  sparkPackage: "classification",
  specs,
  async restore(loading) {
    const [row] = await loading.rows<{ coefficients: Vector; intercept: number }>("data", SCHEMA);
    const { coefficients, intercept } = row ?? loading.damaged("Its data has no coefficients.");
    const intercepts = Float64Array.of(intercept ?? Number.NaN);
    return checkedMargins(loading, { coefficients: coefficients.toDense().values, intercepts });
  },
});
