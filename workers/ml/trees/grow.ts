/** Grows all the trees together, a level at a time, and as many nodes in one pass over the rows as memory allows. */
import { MIB } from "../../../shared/units.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { checkThresholds } from "../core/probabilistic.ts";
import { Instances } from "../instances/instances.ts";
import { type Binning, binnedRows } from "./binned.ts";
import { type Group, nodeSize, type Route } from "./histograms.ts";
import {
  type DecisionTreeClassifierParams,
  type ForestParams,
  subsetSize,
  type TreeRegressorParams,
} from "./params.ts";
import { drawLimits, saltOf } from "./sampling.ts";
import { Sapling } from "./sapling.ts";
import { judge } from "./search.ts";
import type { Rules } from "./splits.ts";
import { findThresholds } from "./thresholds.ts";
import { type Forest, flattened } from "./tree.ts";

type Settings = (DecisionTreeClassifierParams | TreeRegressorParams) & ForestParams;

export const ONE_TREE: ForestParams = {
  numTrees: 1,
  featureSubsetStrategy: "all",
  subsamplingRate: 1,
  bootstrap: false,
};

const MOST_CLASSES = 10_000;
/** Keeps what a pass sends to its tasks small. */
const MOST_GROUP_NODES = 16_384;

async function binningOf(instances: Instances, { maxBins, seed, impurity }: Settings): Promise<Binning> {
  const { least, most } = instances.labels;
  if (!Number.isFinite(Math.max(-least, most) ** 2 * instances.weightSum * 64))
    fail(
      "NON_FINITE_ML_INPUT",
      `The squares of ${quoted(instances.columns.labelCol ?? "")} add up to more than a double holds. Scale it down.`,
    );
  if (instances.width === 0)
    fail(
      "EMPTY_ML_INPUT",
      `The vectors in ${quoted(instances.columns.featuresCol)} are empty. A tree needs a feature.`,
    );
  const found = await findThresholds(instances, maxBins, seed);
  // The root's sums come from a histogram, so there must be a column.
  if (found.size === 0) found.set(0, new Float64Array(0));
  const thresholds = [...found.values()];
  return {
    features: [...found.keys()],
    thresholds,
    bins: thresholds.reduce((longest, { length }) => Math.max(longest, length), 0) + 1,
    // Of the labels' range, what is nearest to 0: a large mean then costs no digits, and no label grows.
    origin: impurity === "variance" ? Math.min(Math.max(0, least), most) : 0,
  };
}

function rulesOf(instances: Instances, settings: Settings, classes: number, { features, bins }: Binning): Rules {
  const isWeighted = Boolean(settings.weightCol);
  const auto = settings.numTrees === 1 ? "all" : classes ? "sqrt" : "onethird";
  return {
    classes,
    isWeighted,
    bins,
    columns: features.length,
    impurity: settings.impurity,
    cellSize: (classes || 3) + Number(isWeighted),
    subsetSize: Math.min(features.length, subsetSize(settings.featureSubsetStrategy, auto, instances.width)),
    drawLimits: drawLimits(settings.subsamplingRate, settings.bootstrap),
    leastCount: settings.minInstancesPerNode,
    leastWeight: settings.minWeightFractionPerNode * instances.weightSum,
    leastGain: settings.minInfoGain,
  };
}

function groupSizeOf({ driver }: Instances, rules: Rules, maxMemoryInMB: number): number {
  const nodeBytes = 8 * nodeSize(rules);
  const roomBytes = driver.room.taskMemoryBytes / 4;
  if (nodeBytes > roomBytes)
    fail(
      "MEMORY_LIMIT_EXCEEDED",
      `The histograms of one node need ${Math.ceil(nodeBytes / MIB)} MiB, and a task has ${Math.floor(roomBytes / MIB)} MiB for them. Lower maxBins, use fewer features or classes, or raise taskMemory.`,
    );
  const verdicts = driver.maxResultBytes / 2 / (128 + 32 * rules.cellSize);
  return Math.max(
    1,
    Math.floor(Math.min(Math.min(maxMemoryInMB * MIB, roomBytes) / nodeBytes, verdicts, MOST_GROUP_NODES)),
  );
}

/** A tree's nodes must be next to each other. */
function groupOf(nodes: readonly Sapling[]): Group {
  const routes: Route[] = [];
  let first = 0;
  for (const [root, own] of Map.groupBy(nodes, (node) => node.root)) {
    routes.push(root.routeTo(own, first));
    first += own.length;
  }
  return { routes, keys: Int32Array.from(nodes, ({ key }) => key) };
}

export function grow(dataset: DataFrame, settings: Settings, call: Call): Promise<Forest> {
  return Instances.use(dataset, settings, call, async (instances) => {
    const numClasses = settings.impurity === "variance" ? 0 : instances.classCount(MOST_CLASSES);
    if (settings.impurity !== "variance") checkThresholds(settings, numClasses);
    const binning = await binningOf(instances, settings);
    const rules = rulesOf(instances, settings, numClasses, binning);
    const size = groupSizeOf(instances, rules, settings.maxMemoryInMB);
    const binned = binnedRows(instances, binning);
    const roots = Array.from({ length: settings.numTrees }, (_, tree) => new Sapling(saltOf(settings.seed, tree)));
    try {
      for (let level = roots; level.length > 0; ) {
        const next: Sapling[] = [];
        for (let from = 0; from < level.length; from += size) {
          const nodes = level.slice(from, from + size);
          for (const [place, verdict] of (await judge(instances, binned, rules, groupOf(nodes))).entries())
            next.push(...(nodes[place] as Sapling).accept(verdict, rules, settings.maxDepth));
        }
        level = next;
      }
    } finally {
      binned.discard();
    }
    // A tree that has drawn no row knows nothing, and would only pull the others' mean astray.
    const grown = roots.filter((root) => root.weight(rules) > 0);
    if (grown.length === 0)
      fail("EMPTY_ML_INPUT", "No tree has drawn a row. Raise subsamplingRate, or turn bootstrap off.");
    const prunes = settings.impurity === "variance" || settings.pruneTree;
    const trees = grown.map((root) => flattened(root.grown(rules, binning, prunes)));
    return { trees, numFeatures: instances.width, numClasses };
  });
}
