/** What every model that learns from a DStream does. A model never changes: each batch makes the next one. */

import { portable } from "../../engine/closures/portable.ts";
import { type Call, callOf, check, misuse } from "../../rdd/common/arguments.ts";
import type { RDD } from "../../rdd/rdd.ts";
import type { DStream } from "../../streaming/dstream/dstream.ts";
import { isKnownEmpty } from "../../streaming/dstream/empty.ts";
import type { VectorLike } from "../linalg/vector-like.ts";

/** It must travel to tasks, as a `Model` does. */
export interface Predictor {
  predict(features: VectorLike): number;
}

export interface Checkpointing<Fitted, Json> {
  /** The class's name, which is part of the checkpoint's identity. */
  readonly name: string;
  /** The methods that give it its first model, for the error when none was called. */
  readonly initializers: string;
  /** JSON has no NaN, no Infinity and no typed arrays. */
  toJson(model: Fitted): Json;
  fromJson(json: Json): Fitted;
}

const predicting = portable("ml.predicting", (model: Predictor) => (features: VectorLike) => model.predict(features));

export abstract class StreamingAlgorithm<Point, Fitted extends Predictor> {
  /** @internal */
  protected model: Fitted | undefined;
  readonly #kind: Checkpointing<Fitted, unknown>;

  /** @internal */
  constructor(kind: Checkpointing<Fitted, unknown>) {
    this.#kind = kind;
  }

  /** The model as the batches so far have left it. Later ones do not change the object that this returns. */
  latestModel(): Fitted {
    return this.#latest(callOf("latestModel"));
  }

  /** An output of the stream, which learns from each batch. The model is checkpointed with the batch, so each counts once. */
  trainOn(dstream: DStream<Point>): void {
    const call = callOf("trainOn");
    const kind = this.#kind;
    const { graph } = this.#checked(call, dstream).context();
    graph.addDriverState(call, {
      description: `the model of a ${kind.name}`,
      save: () => kind.toJson(this.#latest(call)),
      restore: (json) => {
        this.model = kind.fromJson(json);
      },
    });
    const run = async (rdd: RDD<never>): Promise<void> => {
      const model = this.#latest(call);
      this.model = await (isKnownEmpty(rdd) ? this.idled(model, call) : this.updated(model, rdd as RDD<Point>, call));
    };
    graph.addOutput({ call, node: dstream.node, description: call.name, run });
  }

  /** Outputs run in order, so one that the program makes before `trainOn` predicts with the model of the batch before. */
  predictOn(dstream: DStream<VectorLike>): DStream<number> {
    const call = callOf("predictOn");
    return this.#checked(call, dstream).lift(call, "narrow", (rdd) => rdd.map(predicting(this.#latest(call))));
  }

  /** Like `predictOn`, for pairs, whose keys it keeps. */
  predictOnValues<K>(dstream: DStream<[K, VectorLike]> | DStream<readonly [K, VectorLike]>): DStream<[K, number]> {
    const call = callOf("predictOnValues");
    return this.#checked(call, dstream as DStream<unknown>).lift(call, "narrow", (rdd) =>
      (rdd as RDD<unknown> as RDD<[K, VectorLike]>).mapValues(predicting(this.#latest(call))),
    );
  }

  /** @internal The next model. The batch may be empty. Call the RDD's methods within `onBehalfOf(call, ...)`. */
  protected abstract updated(model: Fitted, batch: RDD<Point>, call: Call): Promise<Fitted>;

  /** @internal The model after a batch that is known to be empty. */
  protected async idled(model: Fitted, _call: Call): Promise<Fitted> {
    return model;
  }

  #latest(call: Call): Fitted {
    if (this.model) return this.model;
    throw misuse(call, `needs a model to begin with. Call ${this.#kind.initializers} first.`, "MODEL_NOT_INITIALIZED");
  }

  #checked<T>(call: Call, dstream: DStream<T>): DStream<T> {
    // Not `instanceof`, which would load the streaming library into every program that imports this one.
    check(call, typeof dstream?.foreachRDD === "function", "a DStream", dstream);
    this.#latest(call);
    return dstream;
  }
}
