import { callOf, misuse } from "../../rdd/common/arguments.ts";
import { oneOf, type ParamSpec, real, type Specs } from "../core/param.ts";
import type { Params } from "../core/params.ts";
import { PROBABILISTIC_SPECS } from "../core/probabilistic.ts";
import { PROBABILITY_COL, RAW_PREDICTION_COL } from "../core/shared-params.ts";
import { ELASTIC_NET, LINEAR_SPECS, type LinearParams } from "./params.ts";

const BOUND: ParamSpec<never> = {
  doc: "Spark's bounds on the model, which Kindling does not have",
  expected: "left unset, since Kindling does not train within bounds",
  parse: () => undefined,
};

export const BOUNDS = {
  lowerBoundsOnCoefficients: BOUND,
  upperBoundsOnCoefficients: BOUND,
  lowerBoundsOnIntercepts: BOUND,
  upperBoundsOnIntercepts: BOUND,
};

export interface LogisticRegressionParams extends LinearParams, Partial<Record<keyof typeof BOUNDS, undefined>> {
  elasticNetParam: number;
  family: "auto" | "binomial" | "multinomial";
  rawPredictionCol: string;
  probabilityCol: string;
  threshold: number;
  thresholds?: readonly number[] | undefined;
}

export const specs: Specs<LogisticRegressionParams> = {
  ...LINEAR_SPECS,
  ...BOUNDS,
  elasticNetParam: ELASTIC_NET,
  family: oneOf('"auto" is "binomial" for up to two classes', ["auto", "binomial", "multinomial"], "auto"),
  rawPredictionCol: RAW_PREDICTION_COL,
  probabilityCol: PROBABILITY_COL,
  threshold: real("The probability above which a binomial model predicts 1", "[0, 1]", 0.5),
  thresholds: PROBABILISTIC_SPECS.thresholds,
};

/** `threshold`, or what two `thresholds` come to. */
export function thresholdOf(stage: Params): number {
  const own = stage.getOrDefault<number>("threshold");
  if (!stage.isSet("thresholds")) return own;
  const [first = 0, second, third] = stage.getOrDefault<number[]>("thresholds");
  if (second === undefined || third !== undefined)
    throw misuse(callOf(stage.uid), "needs two thresholds to tell two classes apart.");
  const implied = second / (first + second);
  if (!stage.isSet("threshold") || Math.abs(implied - own) < 1e-5) return implied;
  throw misuse(callOf(stage.uid), `has the threshold ${own}, and thresholds that come to ${implied}. Set only one.`);
}

export function thresholdsOf(stage: Params): readonly number[] {
  if (!stage.isSet("threshold")) return stage.getOrDefault("thresholds");
  const threshold = thresholdOf(stage);
  return stage.isSet("thresholds") ? stage.getOrDefault("thresholds") : [1 - threshold, threshold];
}
