/** What a tree's model and a forest's share. */

import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type DataType, DOUBLE } from "../../sql/types/data-type.ts";
import { calling, vectorColumn, withOutputs } from "../core/columns.ts";
import { featuresGiven, ProbabilisticModel } from "../core/probabilistic.ts";
import { Model } from "../core/stages.ts";
import type { DecisionTreeClassifierParams, TreeParams } from "./params.ts";
import { depthOf, type Forest, importancesOf, leafNumberOf, leafOf, shares, type Tree, textOf } from "./tree.ts";

type TreeModel = Model<TreeParams, Forest>;

export const onlyTree = (model: TreeModel): Tree => model.data.trees[0] as Tree;

export const nodeCount = (model: TreeModel): number =>
  model.data.trees.reduce((sum, { feature }) => sum + feature.length, 0);

export function leavesOf(model: TreeModel, value: Vector): DenseVector {
  const features = featuresGiven(value, model.getOrDefault("featuresCol"), model.data.numFeatures);
  return new DenseVector(model.data.trees.map((tree) => leafNumberOf(tree, features)));
}

/** With a column of what a method gives for each row, unless it has no name. */
export function withResults<Owner extends TreeModel>(
  dataset: DataFrame,
  model: Owner,
  method: keyof Owner & string,
  name: string | undefined,
  returns: DataType,
): DataFrame {
  const { featuresCol } = model.values;
  const call = calling(model, method, featuresCol, model.data.numFeatures, returns);
  return name ? withOutputs(dataset, [[name, call(vectorColumn(featuresCol))]]) : dataset;
}

function headOf({ data: { numClasses, numFeatures }, uid }: TreeModel, family: string, size: string): string {
  const [kind, classes] = numClasses ? ["Classification", `numClasses=${numClasses}, `] : ["Regression", ""];
  return `${family}${kind}Model: uid=${uid}, ${size}, ${classes}numFeatures=${numFeatures}\n`;
}

export const treeText = (model: TreeModel): string =>
  headOf(model, "DecisionTree", `depth=${depthOf(onlyTree(model))}, numNodes=${nodeCount(model)}`) +
  textOf(onlyTree(model), 2);

export const forestText = (model: TreeModel): string =>
  headOf(model, "RandomForest", `numTrees=${model.data.trees.length}`) +
  model.data.trees.map((tree, id) => `  Tree ${id} (weight 1.0):\n${textOf(tree, 4)}`).join("");

export abstract class TreeClassificationModel<Values extends DecisionTreeClassifierParams> extends ProbabilisticModel<
  Values,
  Forest
> {
  get numFeatures(): number {
    return this.data.numFeatures;
  }

  get numClasses(): number {
    return this.data.numClasses;
  }

  /** Each feature's share of what the splits have gained. */
  get featureImportances(): Vector {
    return importancesOf(this.data);
  }

  /** @internal */
  probabilitiesOf(scores: Float64Array): Float64Array {
    return shares(scores);
  }
}

export abstract class TreeRegressionModel<Values extends TreeParams> extends Model<Values, Forest> {
  get numFeatures(): number {
    return this.data.numFeatures;
  }

  /** Each feature's share of what the splits have gained. */
  get featureImportances(): Vector {
    return importancesOf(this.data);
  }

  predict(value: Vector): number {
    return this.meanOf(featuresGiven(value, this.getOrDefault("featuresCol"), this.numFeatures));
  }

  /** @internal */
  meanOf(features: Vector): number {
    const { trees } = this.data;
    return trees.reduce((sum, tree) => sum + (tree.prediction[leafOf(tree, features)] as number), 0) / trees.length;
  }

  protected transformed(dataset: DataFrame): DataFrame {
    return withResults(dataset, this as TreeRegressionModel<TreeParams>, "meanOf", this.values.predictionCol, DOUBLE);
  }
}
