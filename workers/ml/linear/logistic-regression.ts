import { DenseMatrix, type Matrix } from "../../linalg/matrices.ts";
import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { type Call, callOf, misuse } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn } from "../core/columns.ts";
import { doubles } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator } from "../core/stages.ts";
import { likeliest, sigmoid, softmax } from "../functions/links.ts";
import { Instances } from "../instances/instances.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { ClassificationSummary, ClassificationTrainingSummary } from "./classification-summary.ts";
import { checkedMargins, exceeds, LinearModel } from "./linear-model.ts";
import { BOUNDS, type LogisticRegressionParams, specs, thresholdOf, thresholdsOf } from "./logistic-params.ts";
import { type Logistic, solveLogistic } from "./logistic-solver.ts";

const SCHEMA =
  "numClasses int, numFeatures int, interceptVector vector, coefficientMatrix matrix, isMultinomial boolean";

/**
 * Classifies into the labels 0, 1, 2 and so on, with a probability for each.
 *
 * @example
 * const model = await new LogisticRegression({ regParam: 0.01, elasticNetParam: 1 }).fit(training);
 * await model.transform(held).select("probability", "prediction").show();
 */
export class LogisticRegression extends Estimator<LogisticRegressionParams, LogisticRegressionModel> {
  /** Clears `thresholds`. */
  setThreshold(value: number): this {
    return this.set("threshold", value).clear("thresholds");
  }

  /** Clears `threshold`. */
  setThresholds(value: readonly number[]): this {
    return this.set("thresholds", value).clear("threshold");
  }

  getThreshold(): number {
    return thresholdOf(this);
  }

  getThresholds(): readonly number[] {
    return thresholdsOf(this);
  }

  protected async train(dataset: DataFrame, call: Call): Promise<LogisticRegressionModel> {
    if (this.isSet("threshold")) thresholdOf(this);
    const { values } = this;
    const { history, ...data } = await Instances.use(dataset, values, call, (rows) => solveLogistic(rows, values));
    return new LogisticRegressionModel(data).summarized(
      this,
      (model) => new ClassificationTrainingSummary(model, dataset, history),
    );
  }
}
export interface LogisticRegression extends Omit<Accessors<LogisticRegressionParams>, OwnAccessors> {}

type OwnAccessors = `${"get" | "set"}${"Threshold" | "Thresholds"}`;

export class LogisticRegressionModel extends LinearModel<
  LogisticRegressionParams,
  Logistic,
  ClassificationTrainingSummary
> {
  get numClasses(): number {
    return this.data.numClasses;
  }

  /** A row for each class, or only one if the model is binomial. */
  get coefficientMatrix(): Matrix {
    return new DenseMatrix(this.data.intercepts.length, this.numFeatures, this.data.coefficients, true);
  }

  get interceptVector(): Vector {
    return new DenseVector(this.data.intercepts);
  }

  /** Clears `thresholds`. */
  setThreshold(value: number): this {
    return this.set("threshold", value).clear("thresholds");
  }

  /** Clears `threshold`. */
  setThresholds(value: readonly number[]): this {
    return this.set("thresholds", value).clear("threshold");
  }

  getThreshold(): number {
    return thresholdOf(this);
  }

  getThresholds(): readonly number[] {
    return thresholdsOf(this);
  }

  predictRaw(features: VectorLike): Vector {
    const margins = this.marginsOf(features);
    return new DenseVector(this.data.isMultinomial ? margins : [-(margins[0] as number), margins[0] as number]);
  }

  predictProbability(features: VectorLike): Vector {
    const { values } = this.predictRaw(features);
    return new DenseVector(this.data.isMultinomial ? softmax(values) : values.map(sigmoid));
  }

  predict(features: VectorLike): number {
    const margins = this.marginsOf(features);
    return this.data.isMultinomial ? likeliest(margins, this.#biases) : Number((margins[0] as number) > this.#cut);
  }

  /** How well it predicts these rows. */
  evaluate(dataset: DataFrame<unknown>): ClassificationSummary {
    return new ClassificationSummary(this, dataset);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const { rawPredictionCol, probabilityCol, predictionCol } = this.values;
    if (this.data.isMultinomial) {
      const biases = doubles(this.#biases);
      return this.withMargins(dataset, (margins) => [
        [rawPredictionCol, builtIn("$array_to_vector", margins)],
        [probabilityCol, builtIn("$softmax", margins)],
        [predictionCol, builtIn("$likeliest", margins, biases)],
      ]);
    }
    const cut = this.#cut;
    return this.withMargins(dataset, (margins) => [
      [rawPredictionCol, builtIn("$opposed", margins.getItem(0))],
      [probabilityCol, builtIn("$sigmoids", margins.getItem(0))],
      [predictionCol, exceeds(margins.getItem(0), cut)],
    ]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    const { numClasses, numFeatures, interceptVector, coefficientMatrix } = this;
    const row = [numClasses, numFeatures, interceptVector, coefficientMatrix, this.data.isMultinomial];
    return saving.rows("data", SCHEMA, [row]);
  }

  /** The margin at which the probability is the threshold. */
  get #cut(): number {
    const threshold = thresholdOf(this);
    return Math.log(threshold / (1 - threshold));
  }

  /** Dividing a probability by a threshold is adding this to its margin. */
  get #biases(): number[] {
    const thresholds = this.isSet("thresholds") ? thresholdsOf(this) : Array(this.numClasses).fill(1);
    if (thresholds.length === this.numClasses) return thresholds.map((threshold) => -Math.log(threshold));
    throw misuse(callOf("LogisticRegressionModel"), `needs ${this.numClasses} thresholds, one for each class.`);
  }
}
export interface LogisticRegressionModel extends Omit<Accessors<LogisticRegressionParams>, OwnAccessors> {}

type Stored = Pick<LogisticRegressionModel, "numClasses" | "numFeatures" | "interceptVector" | "coefficientMatrix">;

define(LogisticRegression, { name: "LogisticRegression", sparkPackage: "classification", specs });
define(LogisticRegressionModel, {
  name: "LogisticRegressionModel",
  sparkPackage: "classification",
  specs,
  async restore(loading) {
    // A model that Spark has trained within bounds predicts like any other.
    for (const name of Object.keys(BOUNDS)) Reflect.deleteProperty(loading.metadata.paramMap, name);
    const [row] = await loading.rows<Stored & { isMultinomial: boolean }>("data", SCHEMA);
    const { numClasses, isMultinomial, interceptVector, coefficientMatrix } =
      row ?? loading.damaged("Its data has no coefficients.");
    const intercepts = interceptVector.toDense().values;
    const sets = isMultinomial ? numClasses : 1;
    if (sets < 1 || intercepts.length !== sets || coefficientMatrix.numRows !== sets)
      loading.damaged("Its coefficients do not fit its classes.");
    const coefficients = coefficientMatrix.transpose().toDense().values;
    return checkedMargins(loading, { coefficients, intercepts, numClasses, isMultinomial });
  },
});
