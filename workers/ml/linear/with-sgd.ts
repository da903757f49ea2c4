/** spark.mllib's trainers. Their models are spark.ml's, so they also transform DataFrames, and are saved. */

import { noRows } from "../../linalg/input-errors.ts";
import { callOf, check, optionsOf } from "../../rdd/common/arguments.ts";
import { RDD } from "../../rdd/rdd.ts";
import { placedAt } from "../../sql/api/engine.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import type { LabeledPoint } from "./labeled-point.ts";
import { LinearRegressionModel } from "./linear-regression.ts";
import { LinearSVCModel } from "./linear-svc.ts";
import type { Margins } from "./losses.ts";
import { type Sgd, trainBySgd } from "./sgd.ts";
import { binomial, parsed, weightsOf } from "./sgd-options.ts";

export interface SgdOptions {
  /** 100 by default. */
  readonly iterations?: number | undefined;
  /** The length of the first step, 1 by default. */
  readonly step?: number | undefined;
  readonly miniBatchFraction?: number | undefined;
  readonly initialWeights?: VectorLike | undefined;
  readonly regParam?: number | undefined;
  readonly regType?: "l1" | "l2" | null | undefined;
  /** Whether to fit one. By default it does not. */
  readonly intercept?: boolean | undefined;
  /** Labels are checked whatever it is. */
  readonly validateData?: boolean | undefined;
  readonly convergenceTol?: number | undefined;
}

const KEYWORDS = [
  "miniBatchFraction",
  "initialWeights",
  "regParam",
  "regType",
  "validateData",
  "convergenceTol",
] as const;

const trainer = <Fitted>(usual: Pick<Sgd, "loss" | "regParam" | "regType">, make: (margins: Margins) => Fitted) => ({
  async train(
    data: RDD<LabeledPoint>,
    iterations?: number | SgdOptions,
    step?: number | SgdOptions,
    options?: SgdOptions,
  ): Promise<Fitted> {
    const call = callOf("train");
    check(call, data instanceof RDD, "an RDD of LabeledPoints", data);
    check(call, options === undefined || typeof options === "object", "its other options as one object", options);
    const {
      initialWeights,
      regType = usual.regType,
      ...others
    } = optionsOf<SgdOptions>(call, { iterations, step, intercept: options }, KEYWORDS);
    const given = parsed(call, { ...others, regType: regType ?? "none" } as const);
    const sgd: Sgd = {
      loss: usual.loss,
      regType: given.regType,
      regParam: given.regParam ?? usual.regParam,
      numIterations: given.iterations ?? 100,
      stepSize: given.step ?? 1,
      intercept: given.intercept ?? false,
      miniBatchFraction: given.miniBatchFraction ?? 1,
      convergenceTol: given.convergenceTol ?? 0.001,
      initialWeights: initialWeights ? weightsOf(call, initialWeights) : undefined,
    };
    return placedAt(call, async () => make((await trainBySgd(call, data, sgd)) ?? noRows()));
  },
});

/**
 * Least squares by mini-batch gradient descent. It does not scale features, so they should be of about the size 1.
 *
 * @example
 * const lasso = await LinearRegressionWithSGD.train(points, { step: 0.5, regType: "l1", regParam: 0.1 });
 */
export const LinearRegressionWithSGD = trainer(
  { loss: "squared", regParam: 0, regType: "none" },
  (margins) => new LinearRegressionModel(margins),
);

/** Like `LinearRegressionWithSGD`, for the labels 0 and 1. By default it has an L2 penalty of 0.01. */
export const LogisticRegressionWithSGD = trainer({ loss: "logistic", regParam: 0.01, regType: "l2" }, binomial);

/** Like `LogisticRegressionWithSGD`, with the hinge loss. */
export const SVMWithSGD = trainer(
  { loss: "hinge", regParam: 0.01, regType: "l2" },
  (margins) => new LinearSVCModel(margins),
);
