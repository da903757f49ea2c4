/** What the linear models share: margins, for one vector and for a column, and a summary of their training. */

import { checkFeatures } from "../../linalg/input-errors.ts";
import { DenseVector, SparseVector, type Vector } from "../../linalg/vectors.ts";
import { callOf, misuse } from "../../rdd/common/arguments.ts";
import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, columnNamed, vectorColumn, withOutputs } from "../core/columns.ts";
import { double, doubles, string } from "../core/constants.ts";
import type { Loading } from "../core/loading.ts";
import type { ParamMap } from "../core/param.ts";
import { Model } from "../core/stages.ts";
import type { VectorLike } from "../linalg/vector-like.ts";
import { vectorOf } from "../linalg/vector-like.ts";
import { dot } from "../optimize/arrays.ts";
import type { Margins } from "./losses.ts";
import type { LinearParams } from "./params.ts";

/** 1 or 0. */
export const exceeds = (margin: Column, threshold: number): Column => margin.gt(double(threshold)).cast("double");

/** For `restore`. Only a classifier that has seen a single label has an intercept that is not finite. */
export function checkedMargins<Data extends Margins>(loading: Loading, data: Data): Data {
  const isSound = data.coefficients.every(Number.isFinite) && !data.intercepts.some(Number.isNaN);
  return isSound ? data : loading.damaged("Its coefficients are not all numbers.");
}

export abstract class LinearModel<Values extends LinearParams, Data extends Margins, Summary> extends Model<
  Values,
  Data
> {
  #summary: Summary | undefined;

  get numFeatures(): number {
    return this.data.coefficients.length / this.data.intercepts.length;
  }

  get coefficients(): Vector {
    return new DenseVector(this.#single("coefficients").coefficients);
  }

  /** `coefficients`, by the name that the models trained with SGD have for it in Spark. */
  get weights(): Vector {
    return this.coefficients;
  }

  get intercept(): number {
    return this.#single("intercept").intercepts[0] as number;
  }

  /** Only a model that `fit` has made has one. */
  get hasSummary(): boolean {
    return this.#summary !== undefined;
  }

  get summary(): Summary {
    if (this.#summary) return this.#summary;
    throw misuse(callOf("summary"), "needs a model that fit has made. Use evaluate(dataset).", "NO_TRAINING_SUMMARY");
  }

  override copy(extra?: ParamMap): this {
    const copy = super.copy(extra);
    copy.#summary = this.#summary;
    return copy;
  }

  /** @internal The summary is of the model as it is now, with the estimator's parameters. */
  summarized(estimator: Pick<Model, "uid" | "given">, summarize: (model: this) => Summary): this {
    this.#summary = summarize(this.adopt(estimator.uid, estimator.given));
    return this;
  }

  /** @internal A copy that has each of these outputs, even one that was turned off. */
  withAll(...outputs: readonly string[]): this {
    const missing = outputs.filter((name) => this.getOrDefault(name) === "");
    return this.copy(new Map(missing.map((name) => [this.getParam(name), `${name}_${this.uid}`])));
  }

  /** @internal */
  protected marginsOf(given: VectorLike): Float64Array {
    const { coefficients, intercepts } = this.data;
    const { numFeatures } = this;
    const features = checkFeatures(vectorOf(given, "predict"), this.getOrDefault("featuresCol"), numFeatures);
    return intercepts.map((intercept, set) => {
      const own = coefficients.subarray(set * numFeatures, (set + 1) * numFeatures);
      return intercept + (features instanceof SparseVector ? features.dot(own) : dot(features.values, own));
    });
  }

  /** @internal The margins are an array in a column of their own, so that each output reads them and none computes them. */
  protected withMargins(
    dataset: DataFrame,
    outputs: (margins: Column) => readonly (readonly [name: string, value: Column])[],
  ): DataFrame {
    const { coefficients, intercepts } = this.data;
    const { featuresCol } = this.values;
    const name = "__margins";
    const model = [doubles(coefficients), doubles(intercepts), string(featuresCol)];
    const rows = withOutputs(dataset, [[name, builtIn("$margins", vectorColumn(featuresCol), ...model)]]);
    return withOutputs(rows, outputs(columnNamed(name))).drop(name);
  }

  #single(name: string): Margins {
    if (this.data.intercepts.length === 1) return this.data;
    throw misuse(callOf(name), "is not for a multinomial model. Use coefficientMatrix and interceptVector.");
  }
}
