/** What classifiers share whose scores come from JavaScript: three output columns from one call, and thresholds. */

import { portable } from "../../engine/closures/portable.ts";
import { VECTOR } from "../../linalg/data-types.ts";
import { checkFeatures } from "../../linalg/input-errors.ts";
import { DenseVector, Vector } from "../../linalg/vectors.ts";
import { callOf, check } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { DOUBLE, recordOf } from "../../sql/types/data-type.ts";
import { columnNamed, scripted, vectorColumn, withOutputs } from "./columns.ts";
import { listOf, real, type Specs, where } from "./param.ts";
import { PREDICTOR_SPECS, PROBABILITY_COL, type PredictorParams, RAW_PREDICTION_COL } from "./shared-params.ts";
import { Model } from "./stages.ts";

export interface ProbabilisticParams extends PredictorParams {
  rawPredictionCol: string;
  probabilityCol: string;
  thresholds?: readonly number[] | undefined;
}

export const PROBABILISTIC_SPECS: Specs<ProbabilisticParams> = {
  ...PREDICTOR_SPECS,
  rawPredictionCol: RAW_PREDICTION_COL,
  probabilityCol: PROBABILITY_COL,
  thresholds: where(
    listOf(real("For each class, what its probability is divided by before the greatest is chosen", "[0, inf)")),
    "an array of numbers above 0, of which one may be 0",
    (all) => all.filter((one) => one === 0).length <= 1,
  ),
};

export function checkThresholds({ thresholds }: ProbabilisticParams, classes: number): void {
  if (thresholds && thresholds.length !== classes)
    check(callOf("thresholds"), false, `one number for each of the ${classes} classes`, thresholds);
}

/** For a method of a model's, which a program may call with anything. */
export const featuresGiven = (value: Vector, column: string, size: number): Vector =>
  checkFeatures(value instanceof Vector || value === null ? value : new DenseVector(value), column, size);

/** The first of the best. */
function classOf(probabilities: Float64Array, thresholds: readonly number[] | undefined): number {
  let [best, most] = [0, -1];
  for (let label = 0; label < probabilities.length; label++) {
    const score = (probabilities[label] as number) / (thresholds?.[label] ?? 1);
    if (score > most) [best, most] = [label, score];
  }
  return best;
}

const SCORES = recordOf({ rawPrediction: VECTOR, probability: VECTOR, prediction: DOUBLE });

const classifying = portable("ml.classifying", (model: ProbabilisticModel) => {
  const { featuresCol, thresholds } = model.values;
  const { numFeatures } = model;
  return (features: Vector | null) => {
    const raw = model.scoresOf(checkFeatures(features, featuresCol, numFeatures));
    const probabilities = model.probabilitiesOf(raw);
    const prediction = classOf(probabilities, thresholds);
    return { rawPrediction: new DenseVector(raw), probability: new DenseVector(probabilities), prediction };
  };
});

export abstract class ProbabilisticModel<
  Values extends ProbabilisticParams = ProbabilisticParams,
  Data = unknown,
> extends Model<Values, Data> {
  abstract get numFeatures(): number;
  abstract get numClasses(): number;

  /** @internal The features have been checked. */
  abstract scoresOf(features: Vector): Float64Array;

  /** @internal */
  abstract probabilitiesOf(scores: Float64Array): Float64Array;

  predictRaw(value: Vector): DenseVector {
    return new DenseVector(this.scoresOf(featuresGiven(value, this.getOrDefault("featuresCol"), this.numFeatures)));
  }

  predictProbability(value: Vector): DenseVector {
    return new DenseVector(this.probabilitiesOf(this.predictRaw(value).values));
  }

  predict(value: Vector): number {
    if (!this.given.has("thresholds")) return classOf(this.predictProbability(value).values, undefined);
    checkThresholds(this.values, this.numClasses);
    return classOf(this.predictProbability(value).values, this.getOrDefault("thresholds"));
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const { values } = this;
    const scores = `${this.uid}__scores`;
    checkThresholds(values, this.numClasses);
    const classify = scripted("classify", classifying(this), SCORES);
    // In a column of their own first, or each output would make the call again.
    const scored = withOutputs(dataset, [[scores, classify(vectorColumn(values.featuresCol))]]);
    return withOutputs(
      scored,
      (["rawPrediction", "probability", "prediction"] as const).map((field) => [
        values[`${field}Col`],
        columnNamed(scores).getField(field),
      ]),
    ).drop(scores);
  }
}
