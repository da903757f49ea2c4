import { misuse } from "../../rdd/common/arguments.ts";
import type { Instances } from "../instances/instances.ts";
import { summarize } from "../instances/summary.ts";
import { columnSums } from "../optimize/arrays.ts";
import { minimize } from "../optimize/quasi-newton.ts";
import type { LogisticRegressionParams } from "./logistic-params.ts";
import type { Margins } from "./losses.ts";
import { Standardized } from "./standardized.ts";

export interface Logistic extends Margins {
  readonly numClasses: number;
  readonly isMultinomial: boolean;
}

/** A task keeps a block's margins for each class. */
const MOST_CLASSES = 10_000;

/** Subtracts from each of `width` columns its mean. */
function centred(values: Float64Array, width: number): Float64Array {
  const sums = columnSums(values, width);
  const rows = values.length / width;
  return values.map((value, at) => value - (sums[at % width] as number) / rows);
}

export async function solveLogistic(
  instances: Instances,
  params: LogisticRegressionParams,
): Promise<Logistic & { readonly history: readonly number[] }> {
  const { family, fitIntercept, regParam, thresholds } = params;
  const numClasses = instances.classCount(family === "binomial" ? 2 : MOST_CLASSES);
  if (thresholds && thresholds.length !== numClasses)
    throw misuse(instances.call, `has ${thresholds.length} thresholds for ${numClasses} classes.`);
  const isMultinomial = family === "multinomial" || numClasses > 2;
  const summary = await summarize(instances, numClasses);
  const problem = new Standardized(instances, summary, params, isMultinomial ? numClasses : 1);
  const { classWeights } = summary;
  const logOdds = Math.log((classWeights[1] ?? 0) / (classWeights[0] as number));
  if (fitIntercept && classWeights.filter((weight) => weight > 0).length === 1) {
    const intercepts = isMultinomial ? classWeights.map((weight) => weight && Infinity) : Float64Array.of(logOdds);
    return { coefficients: new Float64Array(problem.size), intercepts, numClasses, isMultinomial, history: [0] };
  }

  // It starts from the model that knows only how common each class is.
  const start = problem.origin(isMultinomial ? centred(classWeights.map(Math.log1p), 1) : [logOdds]);
  const loss = { kind: isMultinomial ? "softmax" : "logistic" } as const;
  const { x, history } = await minimize((at) => problem.evaluate(loss, at), start, { ...params, l1: problem.l1 });
  const { coefficients, intercepts } = problem.marginsOf(x);
  // Adding the same to every class's margin changes nothing, so whatever no penalty has fixed is centred.
  return {
    coefficients: isMultinomial && regParam === 0 ? centred(coefficients, instances.width) : coefficients,
    intercepts: isMultinomial ? centred(intercepts, 1) : intercepts,
    numClasses,
    isMultinomial,
    history,
  };
}
