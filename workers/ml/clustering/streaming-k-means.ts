import { DenseVector } from "../../linalg/vectors.ts";
import { type Call, callOf, check, count, optionsOf } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import { randomNumbers, seedOf } from "../../rdd/rows/random.ts";
import { gaussian } from "../linalg/gaussian.ts";
import { asVector, type VectorLike } from "../linalg/vector-like.ts";
import { type Checkpointing, StreamingAlgorithm } from "../online/streaming-algorithm.ts";
import { checkSize } from "./centres-model.ts";
import { checkDecay, isWeight, StreamingKMeansModel, type TimeUnit } from "./streaming-k-means-model.ts";

export interface StreamingKMeansOptions {
  readonly k?: number;
  /** The share of the past that is kept after each `timeUnit`: 1 forgets nothing, and 0 everything. */
  readonly decayFactor?: number;
  readonly timeUnit?: TimeUnit;
}

const KIND: Checkpointing<StreamingKMeansModel, { centers: number[][]; weights: number[] }> = {
  name: "StreamingKMeans",
  initializers: "setInitialCenters or setRandomCenters",
  toJson: (model) => ({ centers: model.centers.map((centre) => centre.toArray()), weights: model.clusterWeights }),
  fromJson: ({ centers, weights }) =>
    new StreamingKMeansModel({ centres: centers.map((values) => new DenseVector(values)), weights }),
};

/**
 * k-means on a stream: each batch moves every centre towards the mean of its new rows.
 *
 * @example
 * const clusters = new StreamingKMeans({ k: 3 }).setHalfLife(10, "batches").setRandomCenters(2, 0, 42);
 * clusters.trainOn(points);
 * clusters.predictOn(points).print();
 */
export class StreamingKMeans extends StreamingAlgorithm<VectorLike, StreamingKMeansModel> {
  #k: number;
  #decayFactor: number;
  #timeUnit: TimeUnit;

  constructor(k?: number | StreamingKMeansOptions, decayFactor?: number, timeUnit?: TimeUnit) {
    super(KIND);
    const call = callOf("StreamingKMeans");
    const given = optionsOf<StreamingKMeansOptions>(call, { k, decayFactor, timeUnit });
    this.#k = count(call, "k", given.k ?? 2, 1);
    this.#decayFactor = given.decayFactor ?? 1;
    this.#timeUnit = given.timeUnit ?? "batches";
    checkDecay(call, this.#decayFactor, this.#timeUnit);
  }

  /** For `setRandomCenters`, so call it first. */
  setK(k: number): this {
    const call = callOf("setK");
    check(call, (this.model?.k ?? k) === k, "to be called before the centres are set", k);
    this.#k = count(call, "k", k, 1);
    return this;
  }

  setDecayFactor(decayFactor: number): this {
    checkDecay(callOf("setDecayFactor"), decayFactor, this.#timeUnit);
    this.#decayFactor = decayFactor;
    return this;
  }

  /** After so many batches or points, what was learnt before counts for half. */
  setHalfLife(halfLife: number, timeUnit: TimeUnit): this {
    const call = callOf("setHalfLife");
    const decayFactor = 0.5 ** (1 / halfLife);
    check(call, typeof halfLife === "number" && halfLife > 0, "halfLife to be a number above 0", halfLife);
    checkDecay(call, decayFactor, timeUnit);
    this.#decayFactor = decayFactor;
    this.#timeUnit = timeUnit;
    return this;
  }

  /** Each weight is how many rows its centre counts for. */
  setInitialCenters(centers: readonly VectorLike[], weights: readonly number[]): this {
    const call = callOf("setInitialCenters");
    const vectors = Array.isArray(centers) ? centers.map(asVector) : [];
    const centres = vectors
      .filter((one) => one !== null)
      .filter(({ size, values }) => size === vectors[0]?.size && values.every(Number.isFinite));
    check(call, centres.length > 0 && centres.length === vectors.length, "finite centres of one length", centers);
    const isEach = Array.isArray(weights) && weights.length === centres.length && weights.every(isWeight);
    check(call, isEach, "a weight of at least 0 for each centre", weights);
    checkSize(centres.length, centres[0]?.size ?? 0);
    this.model = new StreamingKMeansModel({ centres, weights: [...weights] });
    return this;
  }

  /** `k` centres of `dim` standard normal numbers, each with that weight. */
  setRandomCenters(dim: number, weight: number, seed?: number): this {
    const call = callOf("setRandomCenters");
    checkSize(this.#k, count(call, "dim", dim, 1));
    check(call, isWeight(weight), "a weight of at least 0", weight);
    const random = randomNumbers(seedOf(call, seed), 0);
    const centres = Array.from(
      { length: this.#k },
      () => new DenseVector(new Float64Array(dim).map(() => gaussian(random))),
    );
    this.model = new StreamingKMeansModel({ centres, weights: centres.map(() => weight) });
    return this;
  }

  /** @internal */
  protected updated(model: StreamingKMeansModel, batch: RDD<VectorLike>, call: Call): Promise<StreamingKMeansModel> {
    return model.after(call, batch, this.#decayFactor, this.#timeUnit);
  }

  /** @internal Time passes, so the past is forgotten all the same. */
  protected override idled(model: StreamingKMeansModel, call: Call): Promise<StreamingKMeansModel> {
    return model.after(call, undefined, this.#decayFactor, this.#timeUnit);
  }
}
