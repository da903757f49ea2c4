import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { real, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import { misused, ONE_COLUMN, type OneColumn } from "./column-params.ts";
import { withRescaled } from "./rescaling.ts";

export interface MinMaxScalerParams extends OneColumn {
  min: number;
  max: number;
}

interface Extremes {
  readonly originalMin: Vector;
  readonly originalMax: Vector;
}

const SCHEMA = "originalMin vector, originalMax vector";
const specs: Specs<MinMaxScalerParams> = {
  ...ONE_COLUMN,
  min: real("What each feature's least value becomes", "(-inf, inf)", 0),
  max: real("What each feature's greatest value becomes", "(-inf, inf)", 1),
};

function rangeOf(stage: MinMaxScaler | MinMaxScalerModel): readonly [min: number, max: number] {
  const { min, max } = stage.values;
  return min < max ? [min, max] : misused(stage, `needs min to be less than max, but they are ${min} and ${max}.`);
}

/**
 * Stretches each feature to the range from `min` to `max`. One that never varied gets the middle of it.
 *
 * @example
 * const scaler = await new MinMaxScaler({ inputCol: "raw", outputCol: "features" }).fit(training);
 */
export class MinMaxScaler extends Estimator<MinMaxScalerParams, MinMaxScalerModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<MinMaxScalerModel> {
    rangeOf(this);
    const { min, max } = await Instances.use(dataset, { featuresCol: this.getInputCol() }, call, summarize);
    return new MinMaxScalerModel({ originalMin: new DenseVector(min), originalMax: new DenseVector(max) });
  }
}
export interface MinMaxScaler extends Accessors<MinMaxScalerParams> {}

export class MinMaxScalerModel extends Model<MinMaxScalerParams, Extremes> {
  get originalMin(): Vector {
    return this.data.originalMin;
  }

  get originalMax(): Vector {
    return this.data.originalMax;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const [min, max] = rangeOf(this);
    const least = this.originalMin.toArray();
    const spans = this.originalMax.toArray().map((most, at) => most - (least[at] as number));
    return withRescaled(dataset, this.getOutputCol(), {
      column: this.getInputCol(),
      shift: least.map((value) => -value),
      scale: spans.map((span) => span && (max - min) / span),
      offset: spans.map((span) => (span ? min : (min + max) / 2)),
    });
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface MinMaxScalerModel extends Accessors<MinMaxScalerParams> {}

define(MinMaxScaler, { name: "MinMaxScaler", sparkPackage: "feature", specs });
define(MinMaxScalerModel, {
  name: "MinMaxScalerModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [found] = await loading.rows<Extremes>("data", SCHEMA);
    return found && found.originalMin.size === found.originalMax.size
      ? found
      : loading.damaged("Its data has no ranges.");
  },
});
