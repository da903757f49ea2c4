import { VECTOR } from "../../linalg/data-types.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, type Model } from "../core/stages.ts";
import { DecisionTreeClassificationModel, DecisionTreeRegressionModel } from "./decision-tree.ts";
import { grow } from "./grow.ts";
import {
  forestText,
  leavesOf,
  nodeCount,
  TreeClassificationModel,
  TreeRegressionModel,
  withResults,
} from "./models.ts";
import {
  CLASSIFIER_SPECS,
  FOREST_SPECS,
  type RandomForestClassifierParams,
  type RandomForestRegressorParams,
  REGRESSOR_SPECS,
} from "./params.ts";
import { restoreForest, storeForest } from "./stored.ts";
import { type Forest, leafOf, weightAt } from "./tree.ts";

const treesOf = <One extends Model>(
  { data, uid, given }: Model<object, Forest>,
  type: new (data: Forest) => One,
): One[] => data.trees.map((tree, id) => new type({ ...data, trees: [tree] }).adopt(`${uid}_${id}`, given));

/**
 * Trees that vote, each fitted to a sample of the rows with some of the features at each node.
 *
 * @example
 * const { featureImportances } = await new RandomForestClassifier({ numTrees: 100, maxDepth: 8 }).fit(training);
 */
export class RandomForestClassifier extends Estimator<RandomForestClassifierParams, RandomForestClassificationModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<RandomForestClassificationModel> {
    return new RandomForestClassificationModel(await grow(dataset, this.values, call));
  }
}
export interface RandomForestClassifier extends Accessors<RandomForestClassifierParams> {}

export class RandomForestClassificationModel extends TreeClassificationModel<RandomForestClassifierParams> {
  get trees(): DecisionTreeClassificationModel[] {
    return treesOf(this, DecisionTreeClassificationModel);
  }

  get treeWeights(): number[] {
    return this.data.trees.map(() => 1);
  }

  get totalNumNodes(): number {
    return nodeCount(this);
  }

  get toDebugString(): string {
    return forestText(this);
  }

  /** The number of its leaf in each tree, from the left. */
  predictLeaf(value: Vector): Vector {
    return leavesOf(this, value);
  }

  /** @internal Each tree has one vote, which it shares out as the classes are in its leaf. */
  scoresOf(features: Vector): Float64Array {
    const { trees, numClasses } = this.data;
    const votes = new Float64Array(numClasses);
    for (const tree of trees) {
      const leaf = leafOf(tree, features);
      const weight = weightAt(tree, leaf, numClasses) || 1;
      for (let label = 0; label < numClasses; label++)
        (votes[label] as number) += (tree.stats[leaf * numClasses + label] as number) / weight;
    }
    return votes;
  }

  protected override transformed(dataset: DataFrame): DataFrame {
    return withResults(
      super.transformed(dataset),
      this as RandomForestClassificationModel,
      "predictLeaf",
      this.getLeafCol(),
      VECTOR,
    );
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeForest(saving, this.data);
  }
}
export interface RandomForestClassificationModel extends Accessors<RandomForestClassifierParams> {}

/**
 * The mean of trees, each fitted to a sample of the rows with some of the features at each node.
 *
 * @example
 * const model = await new RandomForestRegressor({ numTrees: 50, subsamplingRate: 0.5 }).fit(training);
 */
export class RandomForestRegressor extends Estimator<RandomForestRegressorParams, RandomForestRegressionModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<RandomForestRegressionModel> {
    return new RandomForestRegressionModel(await grow(dataset, this.values, call));
  }
}
export interface RandomForestRegressor extends Accessors<RandomForestRegressorParams> {}

export class RandomForestRegressionModel extends TreeRegressionModel<RandomForestRegressorParams> {
  get trees(): DecisionTreeRegressionModel[] {
    return treesOf(this, DecisionTreeRegressionModel);
  }

  get treeWeights(): number[] {
    return this.data.trees.map(() => 1);
  }

  get totalNumNodes(): number {
    return nodeCount(this);
  }

  get toDebugString(): string {
    return forestText(this);
  }

  /** The number of its leaf in each tree, from the left. */
  predictLeaf(value: Vector): Vector {
    return leavesOf(this, value);
  }

  protected override transformed(dataset: DataFrame): DataFrame {
    return withResults(
      super.transformed(dataset),
      this as RandomForestRegressionModel,
      "predictLeaf",
      this.getLeafCol(),
      VECTOR,
    );
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeForest(saving, this.data);
  }
}
export interface RandomForestRegressionModel extends Accessors<RandomForestRegressorParams> {}

const classifier = { sparkPackage: "classification", specs: { ...CLASSIFIER_SPECS, ...FOREST_SPECS } };
const regressor = { sparkPackage: "regression", specs: { ...REGRESSOR_SPECS, ...FOREST_SPECS } };
define(RandomForestClassifier, { name: "RandomForestClassifier", ...classifier });
define(RandomForestClassificationModel, {
  name: "RandomForestClassificationModel",
  ...classifier,
  restore: restoreForest(true),
});
define(RandomForestRegressor, { name: "RandomForestRegressor", ...regressor });
define(RandomForestRegressionModel, {
  name: "RandomForestRegressionModel",
  ...regressor,
  restore: restoreForest(false),
});
