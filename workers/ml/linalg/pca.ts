import { VECTOR } from "../../linalg/data-types.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { calling, vectorColumn, withOutputs } from "../core/columns.ts";
import { type Accessors, define } from "../core/define.ts";
import { type Specs, whole } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { INPUT_COL, OUTPUT_COL } from "../core/shared-params.ts";
import { Estimator, Model } from "../core/stages.ts";
import { Instances } from "../instances/instances.ts";
import { type Components, checkRank, componentsOf, projected } from "./eigen.ts";
import type { DenseMatrix } from "./matrices.ts";
import { covarianceOf } from "./second-moments.ts";

export interface PCAParams {
  k?: number | undefined;
  inputCol?: string | undefined;
  outputCol: string;
}

const SCHEMA = "pc matrix, explainedVariance vector";
const specs: Specs<PCAParams> = {
  k: whole("How many principal components to keep", "[1, inf)"),
  inputCol: INPUT_COL,
  outputCol: OUTPUT_COL,
};

/**
 * Projects vectors onto the `k` directions in which they vary most. As in Spark, it does not subtract their mean first.
 *
 * @example
 * const pca = await new PCA({ k: 2, inputCol: "features", outputCol: "plane" }).fit(readings);
 */
export class PCA extends Estimator<PCAParams, PCAModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<PCAModel> {
    const k = this.getK();
    const covariance = await Instances.use(dataset, { featuresCol: this.getInputCol() }, call, (instances) => {
      checkRank(k, instances.width);
      return covarianceOf(instances);
    });
    return new PCAModel(await componentsOf(covariance, k));
  }
}
export interface PCA extends Accessors<PCAParams> {}

export class PCAModel extends Model<PCAParams, Components> {
  /** A column for each component. */
  get pc(): DenseMatrix {
    return this.data.pc;
  }

  /** Each component's share of all variance. */
  get explainedVariance(): Vector {
    return this.data.explainedVariance;
  }

  /** @internal */
  projected(features: Vector): Vector {
    return projected(features, this.data.pc);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    const project = calling(this as PCAModel, "projected", column, this.pc.numRows, VECTOR);
    return withOutputs(dataset, [[this.getOutputCol(), project(vectorColumn(column))]]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [this.data]);
  }
}
export interface PCAModel extends Accessors<PCAParams> {}

define(PCA, { name: "PCA", sparkPackage: "feature", specs });
define(PCAModel, {
  name: "PCAModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [found] = await loading.rows<Components>("data", SCHEMA);
    return found && found.pc.numCols === found.explainedVariance.size && found.pc.values.every(Number.isFinite)
      ? { ...found, pc: found.pc.toDense() }
      : loading.damaged("Its data has no components.");
  },
});
