import type { Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { DOUBLE } from "../../sql/types/data-type.ts";
import { type Accessors, define } from "../core/define.ts";
import { text } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator } from "../core/stages.ts";
import { grow, ONE_TREE } from "./grow.ts";
import {
  leavesOf,
  nodeCount,
  onlyTree,
  TreeClassificationModel,
  TreeRegressionModel,
  treeText,
  withResults,
} from "./models.ts";
import {
  CLASSIFIER_SPECS,
  type DecisionTreeClassifierParams,
  type DecisionTreeRegressorParams,
  REGRESSOR_SPECS,
} from "./params.ts";
import { restoreTree, storeTree } from "./stored.ts";
import { depthOf, leafOf } from "./tree.ts";

/**
 * A tree that predicts the labels 0, 1, 2 and so on.
 *
 * @example
 * console.log((await new DecisionTreeClassifier({ maxDepth: 3 }).fit(training)).toDebugString);
 */
export class DecisionTreeClassifier extends Estimator<DecisionTreeClassifierParams, DecisionTreeClassificationModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<DecisionTreeClassificationModel> {
    return new DecisionTreeClassificationModel(await grow(dataset, { ...this.values, ...ONE_TREE }, call));
  }
}
export interface DecisionTreeClassifier extends Accessors<DecisionTreeClassifierParams> {}

export class DecisionTreeClassificationModel extends TreeClassificationModel<DecisionTreeClassifierParams> {
  get depth(): number {
    return depthOf(onlyTree(this));
  }

  get numNodes(): number {
    return nodeCount(this);
  }

  get toDebugString(): string {
    return treeText(this);
  }

  /** The number of its leaf, from the left. */
  predictLeaf(value: Vector): number {
    return leavesOf(this, value).apply(0);
  }

  /** @internal Each class's weight in the leaf. */
  scoresOf(features: Vector): Float64Array {
    const start = leafOf(onlyTree(this), features) * this.numClasses;
    return onlyTree(this).stats.slice(start, start + this.numClasses);
  }

  protected override transformed(dataset: DataFrame): DataFrame {
    return withResults(
      super.transformed(dataset),
      this as DecisionTreeClassificationModel,
      "predictLeaf",
      this.getLeafCol(),
      DOUBLE,
    );
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeTree(saving, this.data);
  }
}
export interface DecisionTreeClassificationModel extends Accessors<DecisionTreeClassifierParams> {}

/**
 * A tree that predicts a number.
 *
 * @example
 * const model = await new DecisionTreeRegressor({ varianceCol: "variance" }).fit(training);
 */
export class DecisionTreeRegressor extends Estimator<DecisionTreeRegressorParams, DecisionTreeRegressionModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<DecisionTreeRegressionModel> {
    return new DecisionTreeRegressionModel(await grow(dataset, { ...this.values, ...ONE_TREE }, call));
  }
}
export interface DecisionTreeRegressor extends Accessors<DecisionTreeRegressorParams> {}

export class DecisionTreeRegressionModel extends TreeRegressionModel<DecisionTreeRegressorParams> {
  get depth(): number {
    return depthOf(onlyTree(this));
  }

  get numNodes(): number {
    return nodeCount(this);
  }

  get toDebugString(): string {
    return treeText(this);
  }

  /** The number of its leaf, from the left. */
  predictLeaf(value: Vector): number {
    return leavesOf(this, value).apply(0);
  }

  /** @internal */
  varianceOf(features: Vector): number {
    return onlyTree(this).impurity[leafOf(onlyTree(this), features)] as number;
  }

  protected override transformed(dataset: DataFrame): DataFrame {
    const model = this as DecisionTreeRegressionModel;
    const { varianceCol, leafCol } = this.values;
    const rows = withResults(super.transformed(dataset), model, "varianceOf", varianceCol, DOUBLE);
    return withResults(rows, model, "predictLeaf", leafCol, DOUBLE);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeTree(saving, this.data);
  }
}
export interface DecisionTreeRegressionModel extends Accessors<DecisionTreeRegressorParams> {}

const classifier = { sparkPackage: "classification", specs: CLASSIFIER_SPECS };
const regressor = {
  sparkPackage: "regression",
  specs: { ...REGRESSOR_SPECS, varianceCol: text("The column for the variance of the labels in each row's leaf") },
};
define(DecisionTreeClassifier, { name: "DecisionTreeClassifier", ...classifier });
define(DecisionTreeClassificationModel, {
  name: "DecisionTreeClassificationModel",
  ...classifier,
  restore: restoreTree(true),
});
define(DecisionTreeRegressor, { name: "DecisionTreeRegressor", ...regressor });
define(DecisionTreeRegressionModel, { name: "DecisionTreeRegressionModel", ...regressor, restore: restoreTree(false) });
