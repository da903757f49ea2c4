import { flag, oneOf, real, type Specs, text, where, whole } from "../core/param.ts";
import { PROBABILISTIC_SPECS, type ProbabilisticParams } from "../core/probabilistic.ts";
import { PREDICTOR_SPECS, type PredictorParams, SEED } from "../core/shared-params.ts";

export interface TreeParams extends PredictorParams {
  maxDepth: number;
  maxBins: number;
  minInstancesPerNode: number;
  minWeightFractionPerNode: number;
  minInfoGain: number;
  maxMemoryInMB: number;
  cacheNodeIds: boolean;
  checkpointInterval: number;
  seed: number;
  leafCol: string;
}

export interface ForestParams {
  numTrees: number;
  featureSubsetStrategy: string;
  subsamplingRate: number;
  bootstrap: boolean;
}

export interface DecisionTreeClassifierParams extends TreeParams, ProbabilisticParams {
  impurity: "gini" | "entropy";
  pruneTree: boolean;
}

export interface TreeRegressorParams extends TreeParams {
  impurity: "variance";
}

export interface DecisionTreeRegressorParams extends TreeRegressorParams {
  varianceCol?: string | undefined;
}

export interface RandomForestClassifierParams extends DecisionTreeClassifierParams, ForestParams {}
export interface RandomForestRegressorParams extends TreeRegressorParams, ForestParams {}

const TREE_SPECS: Specs<TreeParams> = {
  ...PREDICTOR_SPECS,
  maxDepth: whole("The most splits on the way to a leaf", "[0, 30]", 5),
  maxBins: whole("Into how many ranges each feature's values are cut", "[2, 65536]", 32),
  minInstancesPerNode: whole("The fewest rows on each side of a split", "[1, inf)", 1),
  minWeightFractionPerNode: real("The least share of all the weight on each side of a split", "[0, 0.5)", 0),
  minInfoGain: real("The least that a split lowers the impurity by", "[0, inf)", 0),
  maxMemoryInMB: whole(
    "The most memory for a task's histograms. With less, a level takes more passes",
    "[0, inf)",
    256,
  ),
  cacheNodeIds: flag("Has no effect", false),
  checkpointInterval: whole("Has no effect", "[-1, inf)", 10),
  seed: SEED,
  leafCol: text("The column for the number of each row's leaf, in each tree", ""),
};

export const CLASSIFIER_SPECS: Specs<DecisionTreeClassifierParams> = {
  ...TREE_SPECS,
  ...PROBABILISTIC_SPECS,
  impurity: oneOf("What splits lower", ["gini", "entropy"], "gini"),
  pruneTree: flag("Whether two leaves that predict the same become one", true),
};

export const REGRESSOR_SPECS: Specs<TreeRegressorParams> = {
  ...TREE_SPECS,
  impurity: oneOf("What splits lower", ["variance"], "variance"),
};

const SUBSETS: ReadonlyMap<string, (width: number) => number> = new Map([
  ["all", (width: number) => width],
  ["sqrt", Math.sqrt],
  ["log2", Math.log2],
  ["onethird", (width: number) => width / 3],
]);

/** How many of `width` features a node chooses from. `auto` is what "auto" stands for. NaN if it is no strategy. */
export function subsetSize(strategy: string, auto: string, width: number): number {
  const name = strategy.toLowerCase();
  const number = Number(strategy);
  const given = /^\d+$/.test(name) ? number : number <= 1 ? number * width : Number.NaN;
  const size = SUBSETS.get(name === "auto" ? auto : name)?.(width) ?? (number > 0 ? given : Number.NaN);
  return Math.max(1, Math.ceil(size));
}

export const FOREST_SPECS: Specs<ForestParams> = {
  numTrees: whole("How many trees", "[1, inf)", 20),
  featureSubsetStrategy: where(
    text("How many features each node chooses from", "auto"),
    'one of "auto", "all", "sqrt", "log2" and "onethird", a count such as "3", or a share such as "0.5"',
    (strategy) => subsetSize(strategy, "all", 1) > 0,
  ),
  subsamplingRate: real("The share of the rows that each tree learns from", "(0, 1]", 1),
  bootstrap: flag("Whether a tree may draw a row several times", true),
};
