import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import { ONE_COLUMN, type OneColumn } from "./column-params.ts";
import { withRescaled } from "./rescaling.ts";

export interface StandardScalerParams extends OneColumn {
  withMean: boolean;
  withStd: boolean;
}

interface Scales {
  readonly std: Vector;
  readonly mean: Vector;
}

const SCHEMA = "std vector, mean vector";
const specs: Specs<StandardScalerParams> = {
  ...ONE_COLUMN,
  withMean: flag("Whether to subtract the mean, which makes vectors dense", false),
  withStd: flag("Whether to divide by the standard deviation", true),
};

/**
 * Gives each feature a standard deviation of 1, and with `withMean` a mean of 0.
 *
 * @example
 * const scaler = await new StandardScaler({ inputCol: "raw", outputCol: "features" }).fit(training);
 */
export class StandardScaler extends Estimator<StandardScalerParams, StandardScalerModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<StandardScalerModel> {
    const { mean, variance } = await Instances.use(dataset, { featuresCol: this.getInputCol() }, call, summarize);
    return new StandardScalerModel({ mean: new DenseVector(mean), std: new DenseVector(variance.map(Math.sqrt)) });
  }
}
export interface StandardScaler extends Accessors<StandardScalerParams> {}

export class StandardScalerModel extends Model<StandardScalerParams, Scales> {
  get std(): Vector {
    return this.data.std;
  }

  get mean(): Vector {
    return this.data.mean;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const withStd = this.getWithStd();
    return withRescaled(dataset, this.getOutputCol(), {
      column: this.getInputCol(),
      // A feature that never varied becomes 0.
      scale: this.std.toArray().map((std) => (withStd ? std && 1 / std : 1)),
      shift: this.getWithMean() ? this.mean.toArray().map((mean) => -mean) : null,
      offset: null,
    });
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface StandardScalerModel extends Accessors<StandardScalerParams> {}

define(StandardScaler, { name: "StandardScaler", sparkPackage: "feature", specs });
define(StandardScalerModel, {
  name: "StandardScalerModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [scales] = await loading.rows<Scales>("data", SCHEMA);
    return scales && scales.std.size === scales.mean.size ? scales : loading.damaged("Its data has no scales.");
  },
});
