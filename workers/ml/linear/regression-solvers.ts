/**
 * Spark's three ways to a linear regression. Each divides labels by their standard deviation, `unit`. The normal
 * equations take deviations over the whole weight and L-BFGS takes unbiased ones, so their penalties differ a little.
 */
import type { Instances } from "../instances/instances.ts";
import type { Summary } from "../instances/summary.ts";
import { centredProducts } from "../linalg/second-moments.ts";
import { dot, plus, times } from "../optimize/arrays.ts";
import { cholesky, forward, rowStart, solve, timesSymmetric } from "../optimize/cholesky.ts";
import { type Evaluated, minimize, type Search } from "../optimize/quasi-newton.ts";
import type { Margins } from "./losses.ts";
import { type Form, Standardized } from "./standardized.ts";

export interface Regressed {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale?: number;
  readonly history: readonly number[];
  /** Each coefficient's variance, and then the intercept's, in mean squared errors for each degree of freedom. */
  readonly variances?: (() => Float64Array) | undefined;
}

type Settings = Required<Form> & Search & { readonly epsilon: number };
export type Solver = (instances: Instances, summary: Summary, settings: Settings) => Promise<Regressed>;

const only = ({ coefficients, intercepts }: Margins): Pick<Regressed, "coefficients" | "intercept"> => ({
  coefficients,
  intercept: intercepts[0] as number,
});

export const byLbfgs: Solver = async (instances, summary, settings) => {
  const unit = Math.sqrt(summary.label.variance) || Math.abs(summary.label.mean);
  const problem = new Standardized(instances, summary, { ...settings, regParam: settings.regParam / unit });
  const objective = async (x: Float64Array): Promise<Evaluated> => {
    const { value, gradient } = await problem.evaluate({ kind: "squared" }, x, unit, unit * unit);
    // With centred features, the best intercept is the labels' mean.
    return { value, gradient: gradient.fill(0, problem.size) };
  };
  const start = problem.origin([summary.label.mean / unit]);
  const { x, history } = await minimize(objective, start, { ...settings, l1: problem.l1 });
  return { ...only(problem.marginsOf(x, unit)), history };
};

/** The last coordinate is the logarithm of the scale, which keeps that above 0. */
export const byHuber: Solver = async (instances, summary, settings) => {
  const unit = Math.sqrt(summary.label.variance) || Math.abs(summary.label.mean);
  const problem = new Standardized(instances, summary, { ...settings, regParam: settings.regParam * unit });
  const scaleOf = (x: Float64Array): number => unit * Math.exp(x.at(-1) as number);
  const objective = async (x: Float64Array): Promise<Evaluated> => {
    const loss = { kind: "huber", epsilon: settings.epsilon, scale: scaleOf(x) } as const;
    const { value, gradient, byScale } = await problem.evaluate(loss, x, unit, unit);
    return { value, gradient: Float64Array.from([...gradient, byScale * loss.scale]) };
  };
  const start = Float64Array.from([...problem.origin([summary.label.mean / unit]), 0]);
  const { x, history } = await minimize(objective, start, settings);
  return { ...only(problem.marginsOf(x, unit)), scale: scaleOf(x), history: history.map((value) => value * unit) };
};

export const byNormalEquations: Solver = async (instances, summary, settings) => {
  const { mean, variance, label, freedom } = summary;
  const { width, weightSum } = instances;
  const { fitIntercept, standardization, regParam, elasticNetParam } = settings;
  const sums = await centredProducts(instances, summary);
  const deviation = (unbiased: number): number => Math.sqrt((unbiased * freedom) / weightSum);
  const unit = deviation(label.variance) || Math.abs(label.mean);
  const inverse = variance.map((v) => v && 1 / deviation(v));
  const penalties = (share: number, power: number): Float64Array =>
    inverse.map((one) => ((share * regParam) / unit) * (standardization ? 1 : one ** power));
  // Without an intercept, the products are about 0.
  const [offsets, labelOffset] = fitIntercept ? [mean.map(() => 0), 0] : [mean, label.mean];
  const matrix = sums.subarray(0, rowStart(width));
  const l2 = penalties(1 - elasticNetParam, 2);
  for (const [row, own] of inverse.entries()) {
    const start = rowStart(row);
    for (let at = 0; at <= row; at++) {
      const product = (matrix[start + at] as number) / weightSum + (offsets[row] as number) * (offsets[at] as number);
      matrix[start + at] = product * own * (inverse[at] as number);
    }
    // A feature that never varies gets the equation x = 0.
    (matrix[start + row] as number) += own === 0 ? 1 : (l2[row] as number);
  }
  const right = inverse.map(
    (own, at) =>
      (own * ((sums[matrix.length + at] as number) / weightSum + (offsets[at] as number) * labelOffset)) / unit,
  );

  const l1 = regParam * elasticNetParam > 0 ? penalties(elasticNetParam, 1) : undefined;
  const factor = l1 ? undefined : cholesky(matrix, width);
  const atOrigin = (0.5 * (deviation(label.variance) ** 2 + labelOffset ** 2)) / unit ** 2;
  const objective = (x: Float64Array): Evaluated => {
    const product = timesSymmetric(matrix, x);
    return { value: atOrigin + 0.5 * dot(x, product) - dot(x, right), gradient: plus(product, -1, right) };
  };
  const { x, history } = factor
    ? { x: solve(factor, right), history: [0] }
    : await minimize(objective, new Float64Array(width), { ...settings, l1 });

  const coefficients = times(x, inverse).map((one) => one * unit || 0);
  const variancesBy = (lower: Float64Array): Float64Array => {
    const spread = (b: Float64Array, from = 0): number => dot(forward(lower, b, from), b);
    const own = inverse.map((one, at) => spread(new Float64Array(width).fill(one, at, at + 1), at));
    return fitIntercept ? Float64Array.from([...own, 1 + spread(times(mean, inverse))]) : own;
  };
  const variances = factor && !inverse.includes(0) ? () => variancesBy(factor) : undefined;
  return { coefficients, intercept: fitIntercept ? label.mean - dot(coefficients, mean) : 0, history, variances };
};
