/** The best split of a node, from its histograms. */
import type { Layout } from "./histograms.ts";
import { subsetOf } from "./sampling.ts";

/** Gains closer than this are a tie, which the first wins. So the order in which tasks have added decides nothing. */
const ROUNDING = 1e-10;

export interface Rules extends Layout {
  readonly impurity: "gini" | "entropy" | "variance";
  readonly isWeighted: boolean;
  readonly leastCount: number;
  readonly leastWeight: number;
  readonly leastGain: number;
}

/** Sums are laid out as a histogram's cell. */
export interface Verdict {
  readonly whole: number[];
  readonly split?: { column: number; bin: number; gain: number; left: number[]; right: number[] };
}

type Sums = ArrayLike<number>;

export function weightOf({ classes }: Rules, sums: Sums, at = 0): number {
  let weight = sums[at] as number;
  for (let label = 1; label < classes; label++) weight += sums[at + label] as number;
  return weight;
}

export const countOf = (rules: Rules, sums: Sums, at = 0): number =>
  rules.isWeighted ? (sums[at + rules.cellSize - 1] as number) : weightOf(rules, sums, at);

export function impurityOf(rules: Rules, sums: Sums, at = 0): number {
  const weight = weightOf(rules, sums, at);
  if (weight === 0) return 0;
  if (rules.impurity === "variance")
    return Math.max(0, (sums[at + 2] as number) / weight - ((sums[at + 1] as number) / weight) ** 2);
  let impurity = 0;
  for (let label = 0; label < rules.classes; label++) {
    const share = (sums[at + label] as number) / weight;
    if (share > 0) impurity += share * (rules.impurity === "gini" ? 1 - share : -Math.log2(share));
  }
  return impurity;
}

/** 0 if the split is not allowed. Gini's and the variance's come from the gaps between means, where nothing cancels. */
function gainOf(rules: Rules, left: Sums, right: Sums, at: number, impurity: number): number {
  const leftWeight = weightOf(rules, left);
  const rightWeight = weightOf(rules, right, at);
  const lighter = Math.min(leftWeight, rightWeight);
  if (lighter === 0 || lighter < rules.leastWeight) return 0;
  if (Math.min(countOf(rules, left), countOf(rules, right, at)) < rules.leastCount) return 0;
  let gaps = 0;
  for (let place = rules.classes ? 0 : 1; place < (rules.classes || 2); place++) {
    const mean = (left[place] as number) / leftWeight;
    const gap = mean - (right[at + place] as number) / rightWeight;
    if (Math.abs(gap) > ROUNDING * Math.abs(mean)) gaps += gap * gap;
  }
  const leftShare = leftWeight / (leftWeight + rightWeight);
  const rightShare = rightWeight / (leftWeight + rightWeight);
  if (gaps === 0 || rules.impurity !== "entropy") return leftShare * rightShare * gaps;
  return impurity - leftShare * impurityOf(rules, left) - rightShare * impurityOf(rules, right, at);
}

export function verdictOf(rules: Rules, key: number, sums: Float64Array): Verdict {
  const { bins, cellSize } = rules;
  const stride = bins * cellSize;
  // `rest` has the sums from each bin onwards. Taking the left from the whole would leave rounding where no rows are.
  const left = new Float64Array(cellSize);
  const rest = new Float64Array(stride + cellSize);
  let split: Verdict["split"];
  for (const [place, column] of subsetOf(key, rules.subsetSize, rules.columns).entries()) {
    const start = place * stride;
    for (let at = stride - 1; at >= 0; at--) rest[at] = (rest[at + cellSize] as number) + (sums[start + at] as number);
    const impurity = impurityOf(rules, rest);
    left.fill(0);
    for (let bin = 0; bin < bins - 1; bin++) {
      const at = (bin + 1) * cellSize;
      if (countOf(rules, sums, start + at - cellSize) === 0) continue;
      for (let one = 0; one < cellSize; one++) (left[one] as number) += sums[start + at - cellSize + one] as number;
      const gain = gainOf(rules, left, rest, at, impurity);
      if (gain > (split?.gain ?? 0) * (1 + ROUNDING) && gain >= rules.leastGain)
        split = { column, bin, gain, left: [...left], right: [...rest.subarray(at, at + cellSize)] };
    }
  }
  return { whole: [...rest.subarray(0, cellSize)], ...(split && { split }) };
}
