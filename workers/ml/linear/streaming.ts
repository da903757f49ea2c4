import { type Call, callOf, optionsOf } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { placedAt } from "../../sql/api/engine.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { StreamingAlgorithm } from "../online/streaming-algorithm.ts";
import type { LabeledPoint } from "./labeled-point.ts";
import { LinearRegressionModel } from "./linear-regression.ts";
import type { LogisticRegressionModel } from "./logistic-regression.ts";
import type { Margins } from "./losses.ts";
import { type Sgd, trainBySgd } from "./sgd.ts";
import { binomial, parsed, weightsOf } from "./sgd-options.ts";

export interface StreamingSgdOptions {
  /** The length of each batch's first step, 0.1 by default. */
  readonly stepSize?: number | undefined;
  /** For each batch, 50 by default. */
  readonly numIterations?: number | undefined;
  readonly miniBatchFraction?: number | undefined;
  /** 0 by default. */
  readonly regParam?: number | undefined;
  /** "l2" by default. */
  readonly regType?: "l1" | "l2" | undefined;
  readonly convergenceTol?: number | undefined;
}

type Given = number | StreamingSgdOptions;

const USUAL: Omit<Sgd, "loss" | "initialWeights"> = {
  stepSize: 0.1,
  numIterations: 50,
  miniBatchFraction: 1,
  convergenceTol: 0.001,
  regParam: 0,
  regType: "l2",
  intercept: false,
};

/** Each batch's descent starts from the weights that the last one has left. As in Spark, there is no intercept. */
export abstract class StreamingLinearAlgorithm<
  Fitted extends LinearRegressionModel | LogisticRegressionModel,
> extends StreamingAlgorithm<LabeledPoint, Fitted> {
  readonly #sgd: Omit<Sgd, "initialWeights">;
  readonly #make: (coefficients: Float64Array) => Fitted;

  /** @internal */
  constructor(
    name: string,
    loss: Sgd["loss"],
    modelOf: (margins: Margins) => Fitted,
    positional: { readonly [Name in keyof StreamingSgdOptions]?: Given | undefined },
  ) {
    const make = (coefficients: Float64Array): Fitted => modelOf({ coefficients, intercepts: Float64Array.of(0) });
    super({
      name,
      initializers: "setInitialWeights",
      toJson: ({ weights }) => weights.toArray(),
      fromJson: (weights) => make(Float64Array.from(weights as number[])),
    });
    const call = callOf(name);
    const keywords = (["regParam", "regType"] as const).filter((one) => !(one in positional));
    const given = parsed(call, optionsOf<StreamingSgdOptions>(call, positional as StreamingSgdOptions, keywords));
    this.#sgd = { ...USUAL, ...given, loss };
    this.#make = make;
  }

  /** They say how many features there are. A stream that resumes takes those of its checkpoint. */
  setInitialWeights(initialWeights: VectorLike): this {
    this.model = this.#make(weightsOf(callOf("setInitialWeights"), initialWeights));
    return this;
  }

  /** @internal */
  protected async updated(model: Fitted, batch: RDD<LabeledPoint>, call: Call): Promise<Fitted> {
    const sgd = { ...this.#sgd, initialWeights: model.data.coefficients };
    const found = await placedAt(call, () => trainBySgd(call, batch, sgd));
    return found ? this.#make(found.coefficients) : model;
  }
}

/**
 * A linear regression that learns from each batch of a DStream.
 *
 * @example
 * const learner = new StreamingLinearRegressionWithSGD({ stepSize: 0.05 }).setInitialWeights(Vectors.zeros(100));
 * learner.predictOnValues(points.map(({ label, features }) => [label, features])).print();
 * learner.trainOn(points);
 */
export class StreamingLinearRegressionWithSGD extends StreamingLinearAlgorithm<LinearRegressionModel> {
  constructor(stepSize?: Given, numIterations?: Given, miniBatchFraction?: Given, convergenceTol?: Given) {
    const given = { stepSize, numIterations, miniBatchFraction, convergenceTol };
    super("StreamingLinearRegressionWithSGD", "squared", (margins) => new LinearRegressionModel(margins), given);
  }
}

/** Like `StreamingLinearRegressionWithSGD`, for the labels 0 and 1. */
export class StreamingLogisticRegressionWithSGD extends StreamingLinearAlgorithm<LogisticRegressionModel> {
  constructor(
    stepSize?: Given,
    numIterations?: Given,
    miniBatchFraction?: Given,
    regParam?: Given,
    convergenceTol?: Given,
  ) {
    const given = { stepSize, numIterations, miniBatchFraction, regParam, convergenceTol };
    super("StreamingLogisticRegressionWithSGD", "logistic", binomial, given);
  }
}
