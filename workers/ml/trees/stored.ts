/** Trees in Spark's layout: a row for each node, and for a forest also one for each tree. */
import type { Loading } from "../core/loading.ts";
import type { Saving } from "../core/saving.ts";
import { type Forest, flattened, type Tree, type TreeNode } from "./tree.ts";

const NODE = `id int, prediction double, impurity double, impurityStats array<double>, rawCount bigint, gain double,
  leftChild int, rightChild int, split struct<featureIndex int, leftCategoriesOrThreshold array<double>, numCategories int>`;
const FOREST_NODE = `treeID int, nodeData struct<${NODE}>`;
const MOST_DEPTH = 30;

type NodeRow = Record<"id" | "prediction" | "impurity" | "rawCount" | "gain" | "leftChild" | "rightChild", number> & {
  impurityStats: number[];
  split: { featureIndex: number; leftCategoriesOrThreshold: readonly number[]; numCategories: number };
};

function rowsOf(tree: Tree): NodeRow[] {
  const size = tree.stats.length / tree.feature.length;
  return Array.from(tree.feature, (featureIndex, id) => {
    const at = (numbers: ArrayLike<number>): number => numbers[id] as number;
    const categories = tree.categories.get(id);
    const leftCategoriesOrThreshold = categories?.left ?? (featureIndex < 0 ? [] : [at(tree.threshold)]);
    return {
      id,
      prediction: at(tree.prediction),
      impurity: at(tree.impurity),
      rawCount: at(tree.rawCount),
      gain: at(tree.gain),
      leftChild: featureIndex < 0 ? -1 : id + 1,
      rightChild: at(tree.right),
      impurityStats: [...tree.stats.subarray(id * size, (id + 1) * size)],
      split: { featureIndex, leftCategoriesOrThreshold, numCategories: categories?.count ?? -1 },
    };
  });
}

function describe({ metadata }: Saving, { numFeatures, numClasses }: Forest): void {
  Object.assign(metadata, { numFeatures }, numClasses > 0 && { numClasses });
  // Older versions of Spark have no such parameter, and always prune.
  Reflect.deleteProperty(metadata.defaultParamMap ?? {}, "pruneTree");
}

export function storeTree(saving: Saving, forest: Forest): Promise<void> {
  describe(saving, forest);
  return saving.rows("data", NODE, forest.trees.flatMap(rowsOf));
}

export async function storeForest(saving: Saving, forest: Forest): Promise<void> {
  describe(saving, forest);
  const { trees } = forest;
  const { metadata } = saving;
  const own = {
    ...metadata,
    class: metadata.class.replace("RandomForest", "DecisionTree"),
    paramMap: {},
    defaultParamMap: {},
  };
  const heads = trees.map((_, id) => [id, JSON.stringify({ ...own, uid: `${metadata.uid}_${id}` }), 1]);
  metadata.numTrees = trees.length;
  await saving.rows("treesMetadata", "treeID int, metadata string, weights double", heads);
  await saving.rows(
    "data",
    FOREST_NODE,
    trees.flatMap((tree, treeID) => rowsOf(tree).map((nodeData) => ({ treeID, nodeData }))),
  );
}

function forestOf(loading: Loading, all: readonly (readonly NodeRow[])[], hasClasses: boolean): Forest {
  const numFeatures = Number(loading.metadata.numFeatures);
  const numClasses = hasClasses ? Number(loading.metadata.numClasses) : 0;
  const isBelow = (value: number, count: number): boolean => Number.isInteger(value) && value >= 0 && value < count;
  if (!isBelow(numFeatures, Infinity) || (hasClasses && !isBelow(numClasses - 1, Infinity)))
    loading.damaged("Its metadata does not say how many features and classes it has.");
  const trees = all.map((rows) => {
    const unused = new Map(rows.map((row) => [row.id, row]));
    const nodeAt = (id: number, depth: number): TreeNode => {
      const row = unused.get(id);
      if (!row || depth > MOST_DEPTH) return loading.damaged("The nodes in its data do not make a tree.");
      unused.delete(id);
      const { prediction, impurity, impurityStats: stats, gain, leftChild, rightChild } = row;
      const { featureIndex: feature, leftCategoriesOrThreshold: left, numCategories: count } = row.split;
      const isFit = stats.length === (numClasses || 3) && [prediction, gain, ...stats, ...left].every(Number.isFinite);
      if (!isFit || (leftChild !== -1 && !(isBelow(feature, numFeatures) && left.length > 0)))
        loading.damaged(`The node ${id} in its data does not fit its features and classes.`);
      // For a leaf that had no valid split Spark writes an impurity of -1, and takes its variance from the sums.
      const [weight = 0, sum = 0, squares = 0] = stats;
      const variance = Math.max(0, weight && (squares - (sum * sum) / weight) / weight);
      const own = impurity < 0 && !hasClasses ? variance : impurity;
      const leaf = { prediction, impurity: own, stats, rawCount: Number(row.rawCount) };
      if (leftChild === -1) return leaf;
      const test =
        count === -1 ? { threshold: left[0] as number } : { threshold: Number.NaN, categories: { left, count } };
      return {
        ...leaf,
        split: { feature, gain, ...test, children: [nodeAt(leftChild, depth + 1), nodeAt(rightChild, depth + 1)] },
      };
    };
    return flattened(nodeAt(0, 0));
  });
  return { trees, numFeatures, numClasses };
}

export const restoreTree =
  (hasClasses: boolean) =>
  async (loading: Loading): Promise<Forest> =>
    forestOf(loading, [await loading.rows<NodeRow>("data", NODE)], hasClasses);

export const restoreForest =
  (hasClasses: boolean) =>
  async (loading: Loading): Promise<Forest> => {
    const rows = await loading.rows<{ treeID: number; nodeData: NodeRow }>("data", FOREST_NODE);
    const trees = Map.groupBy(
      rows.sort((a, b) => a.treeID - b.treeID),
      ({ treeID }) => treeID,
    );
    if (trees.size === 0 || trees.size !== loading.metadata.numTrees)
      loading.damaged("Its data does not have all of its trees.");
    return forestOf(
      loading,
      [...trees.values()].map((own) => own.map(({ nodeData }) => nodeData)),
      hasClasses,
    );
  };
