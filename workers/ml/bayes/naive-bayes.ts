import type { DenseMatrix, Matrix } from "../../linalg/matrices.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, real, type Specs } from "../core/param.ts";
import {
  checkThresholds,
  PROBABILISTIC_SPECS,
  ProbabilisticModel,
  type ProbabilisticParams,
} from "../core/probabilistic.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { checkValues, type Estimates, estimate, MODEL_TYPES, type ModelType } from "./estimates.ts";

export interface NaiveBayesParams extends ProbabilisticParams {
  smoothing: number;
  modelType: ModelType;
}

const MOST_CLASSES = 10_000;
const SCHEMA = "pi vector, theta matrix, sigma matrix";
const specs: Specs<NaiveBayesParams> = {
  ...PROBABILISTIC_SPECS,
  smoothing: real("What is added to each count", "[0, inf)", 1),
  modelType: oneOf("How the features are distributed within a class", MODEL_TYPES, "multinomial"),
};

/**
 * A classifier that takes features to be independent: counts, by default, or else 0s and 1s, or measurements.
 *
 * @example
 * const model = await new NaiveBayes({ modelType: "gaussian" }).fit(training);
 */
export class NaiveBayes extends Estimator<NaiveBayesParams, NaiveBayesModel> {
  protected train(dataset: DataFrame, call: Call): Promise<NaiveBayesModel> {
    const { values } = this;
    return Instances.use(dataset, values, call, async (instances) => {
      const classes = instances.classCount(MOST_CLASSES);
      checkThresholds(values, classes);
      return new NaiveBayesModel(await estimate(instances, classes, values.modelType, values.smoothing));
    });
  }
}
export interface NaiveBayes extends Accessors<NaiveBayesParams> {}

/** A class's score is its base, and a term for each feature. */
interface Terms {
  readonly type: ModelType;
  readonly bases: Float64Array;
  readonly factors: Float64Array;
}

function termsOf({ pi, theta, sigma }: Estimates, type: ModelType): Terms {
  if ((type === "gaussian") !== sigma.numRows > 0)
    fail("INVALID_MODEL", `The model was not fitted with the modelType "${type}". Fit it again to change that.`);
  const absent = (log: number): number => Math.log1p(-Math.exp(log));
  const bases = pi.toDense().values.map((prior, label) => {
    const sum = ({ values, numCols }: Matrix, of: (value: number) => number): number =>
      values.subarray(label * numCols, (label + 1) * numCols).reduce((all, value) => all + of(value), 0);
    if (type === "complement") return prior === -Infinity ? prior : 0;
    return prior + (type === "gaussian" ? -sum(sigma, Math.log) / 2 : type === "bernoulli" ? sum(theta, absent) : 0);
  });
  if (type === "gaussian") return { type, bases, factors: sigma.values.map((variance) => -0.5 / variance) };
  return { type, bases, factors: type === "bernoulli" ? theta.values.map((log) => log - absent(log)) : theta.values };
}

/** Less the logarithm of their exponentials' sum. */
function normalized(scores: Float64Array): Float64Array {
  const most = scores.reduce((a, b) => Math.max(a, b));
  const log = Math.log(scores.reduce((sum, score) => sum + Math.exp(score - most), 0));
  return scores.map((score) => score - most - log);
}

export class NaiveBayesModel extends ProbabilisticModel<NaiveBayesParams, Estimates> {
  #terms: Terms | undefined;

  /** The logarithm of each class's prior. */
  get pi(): Vector {
    return this.data.pi;
  }

  /** For each class and feature, the logarithm of its probability, or if it is Gaussian its mean. */
  get theta(): Matrix {
    return this.data.theta;
  }

  /** For each class and feature, its variance. It is empty unless the model is Gaussian. */
  get sigma(): Matrix {
    return this.data.sigma;
  }

  get numFeatures(): number {
    return this.data.theta.numCols;
  }

  get numClasses(): number {
    return this.data.pi.size;
  }

  /** @internal */
  scoresOf(features: Vector): Float64Array {
    const type = this.getModelType();
    const column = this.getFeaturesCol();
    const means = this.data.theta.values;
    if (this.#terms?.type !== type) this.#terms = termsOf(this.data, type);
    checkValues(features.values, type, column);
    const { bases, factors } = this.#terms;
    const given = type === "gaussian" ? features.toDense() : features;
    const scores = bases.map((base, label) => {
      let score = base;
      given.foreachActive((index, value) => {
        const at = label * given.size + index;
        if (type === "gaussian") score += (factors[at] as number) * (value - (means[at] as number)) ** 2;
        else if (value !== 0) score += (factors[at] as number) * value;
      });
      return score;
    });
    if (!Number.isFinite(scores.reduce((a, b) => Math.max(a, b))))
      fail(
        "NON_FINITE_ML_INPUT",
        `The column ${quoted(column)} has a row to which no class gives any probability. Drop such rows.`,
      );
    return type === "complement" ? normalized(scores) : scores;
  }

  /** @internal */
  probabilitiesOf(scores: Float64Array): Float64Array {
    return normalized(scores).map(Math.exp);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface NaiveBayesModel extends Accessors<NaiveBayesParams> {}

const byRows = (matrix: Matrix): DenseMatrix => matrix.transpose().toDense().transpose();

define(NaiveBayes, { name: "NaiveBayes", sparkPackage: "classification", specs });
define(NaiveBayesModel, {
  name: "NaiveBayesModel",
  sparkPackage: "classification",
  specs,
  async restore(loading) {
    const [{ pi, theta, sigma } = loading.damaged("Its data has no row.")] = await loading.rows<Estimates>(
      "data",
      SCHEMA,
    );
    const fits = ({ numRows, numCols }: Matrix): boolean => numRows === pi.size && numCols === theta.numCols;
    if (pi.size === 0 || !fits(theta) || !(sigma.numRows === 0 || fits(sigma)))
      loading.damaged("The sizes in its data differ.");
    return { pi, theta: byRows(theta), sigma: byRows(sigma) };
  },
});
