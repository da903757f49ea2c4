/** A tree while it grows. */

import { DenseVector } from "../../linalg/vectors.ts";
import { mixed } from "../../rdd/rows/keys.ts";
import type { Binning } from "./binned.ts";
import type { Route } from "./histograms.ts";
import { countOf, impurityOf, type Rules, type Verdict, weightOf } from "./splits.ts";
import type { TreeNode } from "./tree.ts";

const EVERY_BIN = 2 ** 16;

export class Sapling {
  readonly root: Sapling;
  readonly parent: Sapling | undefined;
  readonly depth: number;
  /** What its random choices are drawn by. It depends on its place in the forest alone. */
  readonly key: number;
  #sums: readonly number[];
  #split: (NonNullable<Verdict["split"]> & { readonly children: readonly [Sapling, Sapling] }) | undefined;

  constructor(key: number, parent?: Sapling, sums: readonly number[] = []) {
    this.key = key;
    this.parent = parent;
    this.#sums = sums;
    this.root = parent?.root ?? this;
    this.depth = parent ? parent.depth + 1 : 0;
  }

  /** Returns the children that may be split in their turn. */
  accept({ whole, split }: Verdict, rules: Rules, maxDepth: number): Sapling[] {
    this.#sums = whole;
    if (!split || this.depth === maxDepth) return [];
    const children = [
      new Sapling(mixed(this.key, -2), this, split.left),
      new Sapling(mixed(this.key, -3), this, split.right),
    ] as const;
    this.#split = { ...split, children };
    const isPure = (sums: readonly number[]): boolean => rules.classes > 0 && impurityOf(rules, sums) === 0;
    return children.filter(
      (one) => one.depth < maxDepth && countOf(rules, one.#sums) >= 2 * rules.leastCount && !isPure(one.#sums),
    );
  }

  /** From this root to `wanted`, whose places in their group count from `first`. */
  routeTo(wanted: readonly Sapling[], first: number): Route {
    const places = new Map(wanted.map((node, at) => [node, first + at]));
    const above = new Set<Sapling>();
    for (const node of wanted) for (let up = node.parent; up && !above.has(up); up = up.parent) above.add(up);
    const nodes = [this] as Sapling[];
    const steps: number[] = [];
    for (const node of nodes) {
      const split = above.has(node) ? node.#split : undefined;
      if (split) steps.push(split.column, split.bin, 4 * (nodes.push(...split.children) - 2), -1);
      else steps.push(0, EVERY_BIN, steps.length, places.get(node) ?? -1);
    }
    return { salt: this.key, depth: nodes.at(-1)?.depth ?? 0, steps: Int32Array.from(steps) };
  }

  weight(rules: Rules): number {
    return weightOf(rules, this.#sums);
  }

  grown(rules: Rules, binning: Binning, prunes: boolean): TreeNode {
    const sums = this.#sums;
    const split = this.#split;
    const { origin } = binning;
    const [weight = 0, sum = 0, squares = 0] = sums;
    const stats = rules.classes
      ? sums.slice(0, rules.classes)
      : [weight, sum + origin * weight, squares + origin * (2 * sum + origin * weight)];
    const prediction = rules.classes ? new DenseVector(stats).argmax() : origin + sum / weight;
    const leaf = { prediction, stats, impurity: impurityOf(rules, sums), rawCount: countOf(rules, sums) };
    if (!split) return leaf;
    const [left, right] = split.children.map((one) => one.grown(rules, binning, prunes)) as [TreeNode, TreeNode];
    if (prunes && !left.split && !right.split && left.prediction === right.prediction)
      return { ...leaf, prediction: left.prediction };
    const [feature, threshold] = [binning.features[split.column], binning.thresholds[split.column]?.[split.bin]] as [
      number,
      number,
    ];
    return { ...leaf, split: { feature, threshold, gain: split.gain, children: [left, right] } };
  }
}
