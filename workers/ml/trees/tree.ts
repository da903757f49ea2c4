/** A fitted tree, and what can be read from it. */

import { DenseVector, type Vector } from "../../linalg/vectors.ts";
import { doubleText } from "../../sql/types/number-text.ts";

/** Its nodes are in preorder, as in Spark's files, so a left child follows its parent. Each array is by node. */
export interface Tree {
  /** -1 for a leaf. */
  readonly feature: Int32Array;
  /** Values up to it go left. NaN where `categories` say which do. */
  readonly threshold: Float64Array;
  readonly right: Int32Array;
  readonly prediction: Float64Array;
  readonly impurity: Float64Array;
  readonly gain: Float64Array;
  readonly rawCount: Float64Array;
  /** For each node, each class's weight, or else the weight, the labels' sum and that of their squares. */
  readonly stats: Float64Array;
  /** Only trees that Spark has fitted have any. */
  readonly categories: ReadonlyMap<number, Categories>;
}

export interface Categories {
  readonly left: readonly number[];
  readonly count: number;
}

export interface Forest {
  readonly trees: readonly Tree[];
  readonly numFeatures: number;
  /** 0 if it predicts numbers. */
  readonly numClasses: number;
}

export interface TreeNode {
  readonly prediction: number;
  readonly impurity: number;
  readonly rawCount: number;
  readonly stats: readonly number[];
  readonly split?: {
    readonly feature: number;
    readonly threshold: number;
    readonly categories?: Categories | undefined;
    readonly gain: number;
    readonly children: readonly [TreeNode, TreeNode];
  };
}

export function flattened(root: TreeNode): Tree {
  const nodes: TreeNode[] = [];
  const right: number[] = [];
  const visit = (node: TreeNode): number => {
    const id = nodes.push(node) - 1;
    right[id] = -1;
    right[id] = node.split?.children.map(visit)[1] ?? -1;
    return id;
  };
  visit(root);
  const numbers = (of: (node: TreeNode) => number): Float64Array => Float64Array.from(nodes, of);
  return {
    feature: Int32Array.from(nodes, ({ split }) => split?.feature ?? -1),
    threshold: numbers(({ split }) => split?.threshold ?? 0),
    right: Int32Array.from(right),
    prediction: numbers(({ prediction }) => prediction),
    impurity: numbers(({ impurity }) => impurity),
    gain: numbers(({ split }) => split?.gain ?? -1),
    rawCount: numbers(({ rawCount }) => rawCount),
    stats: Float64Array.from(nodes.flatMap(({ stats }) => stats)),
    categories: new Map(nodes.flatMap(({ split }, id) => (split?.categories ? [[id, split.categories] as const] : []))),
  };
}

export function leafOf({ feature, threshold, right, categories }: Tree, features: Vector): number {
  let node = 0;
  for (let index = feature[0] as number; index >= 0; index = feature[node] as number) {
    const value = features.apply(index);
    const goesLeft =
      value <= (threshold[node] as number) || (categories.size > 0 && categories.get(node)?.left.includes(value));
    node = goesLeft ? node + 1 : (right[node] as number);
  }
  return node;
}

/** Among the leaves, from the left. A subtree of n nodes has (n + 1) / 2 of them. */
export function leafNumberOf(tree: Tree, features: Vector): number {
  const leaf = leafOf(tree, features);
  let before = 0;
  for (let node = 0; node !== leaf; ) {
    const right = tree.right[node] as number;
    if (leaf >= right) before += (right - node) / 2;
    node = leaf >= right ? right : node + 1;
  }
  return before;
}

export function weightAt({ stats }: Tree, node: number, classes: number): number {
  let weight = classes ? 0 : (stats[3 * node] as number);
  for (let label = 0; label < classes; label++) weight += stats[classes * node + label] as number;
  return weight;
}

export const depthOf = (tree: Tree, node = 0): number =>
  tree.feature[node] === -1 ? 0 : 1 + Math.max(depthOf(tree, node + 1), depthOf(tree, tree.right[node]));

export function shares(values: Float64Array): Float64Array {
  const total = values.reduce((sum, value) => sum + value, 0);
  return values.map((value) => total && value / total);
}

/** Each feature's share of the gains in a tree, by the weights of their nodes, and of those the mean. */
export function importancesOf({ trees, numFeatures, numClasses }: Forest): Vector {
  const all = new Float64Array(numFeatures);
  for (const tree of trees) {
    const gains = shares(
      tree.gain.map((gain, node) => (tree.feature[node] === -1 ? 0 : gain * weightAt(tree, node, numClasses))),
    );
    for (const [node, feature] of tree.feature.entries())
      if (feature >= 0) (all[feature] as number) += gains[node] as number;
  }
  return new DenseVector(shares(all)).toSparse();
}

/** As Spark prints it. */
export function textOf(tree: Tree, indent: number, node = 0): string {
  const margin = " ".repeat(indent);
  const feature = tree.feature[node];
  const listed = tree.categories.get(node)?.left;
  if (feature === -1) return `${margin}Predict: ${doubleText(tree.prediction[node] as number)}\n`;
  const bound = listed ? `{${listed.map((value) => doubleText(value))}}` : doubleText(tree.threshold[node] as number);
  const [yes, no] = listed ? ["in", "not in"] : ["<=", ">"];
  return [
    `${margin}If (feature ${feature} ${yes} ${bound})\n${textOf(tree, indent + 1, node + 1)}`,
    `${margin}Else (feature ${feature} ${no} ${bound})\n${textOf(tree, indent + 1, tree.right[node])}`,
  ].join("");
}
