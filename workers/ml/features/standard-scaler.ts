import type { Call } from "../../rdd/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { VECTOR } from "../../sql/types/data-type.ts";
import { DenseVector, SparseVector, type Vector } from "../../sql/types/vectors.ts";
import { calling, withOutputs } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, type Specs } from "../core/param.ts";
import { INPUT_COL, OUTPUT_COL } from "../core/shared-params.ts";
import { Estimator, Model } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import type { Saving } from "../persistence/saving.ts";

export interface StandardScalerParams {
  inputCol?: string | undefined;
  outputCol: string;
  withMean: boolean;
  withStd: boolean;
}

interface Scales {
  readonly std: Vector;
  readonly mean: Vector;
}

const SCHEMA = "std vector, mean vector";
const specs: Specs<StandardScalerParams> = {
  inputCol: INPUT_COL,
  outputCol: OUTPUT_COL,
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

  /** @internal A feature that never varied becomes 0. */
  scaled(features: Vector): Vector {
    const [{ std, mean }, withMean, withStd] = [this.data, this.getWithMean(), this.getWithStd()];
    const one = (value: number, index: number): number =>
      (withMean ? value - mean.apply(index) : value) * (withStd ? std.apply(index) && 1 / std.apply(index) : 1);
    if (withMean || !(features instanceof SparseVector)) return new DenseVector(features.toDense().values.map(one));
    const { size, indices, values } = features;
    return new SparseVector(
      size,
      indices,
      values.map((value, at) => one(value, indices[at] as number)),
    );
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    const scale = calling(this as StandardScalerModel, "scaled", column, this.std.size, VECTOR);
    return withOutputs(dataset, (inputs) => [[this.getOutputCol(), scale(inputs.vector(column))]]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface StandardScalerModel extends Accessors<StandardScalerParams> {}

define(StandardScaler, { name: "StandardScaler", sparkPackage: "feature", specs });
define(StandardScalerModel, {
  ...{ name: "StandardScalerModel", sparkPackage: "feature", specs },
  async restore(loading) {
    const [scales] = await loading.rows<Scales>("data", SCHEMA);
    return scales && scales.std.size === scales.mean.size ? scales : loading.damaged("Its data has no scales.");
  },
});
