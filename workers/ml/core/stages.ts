/** The three kinds of things that a pipeline is made of, and what judges one. */
import { type Call, callOf, check } from "../../rdd/common/arguments.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import { asAction } from "../../sql/api/engine.ts";
import { Param, type ParamMap } from "./param.ts";
import { Params } from "./params.ts";

function prepared<Stage extends Params>(
  stage: Stage,
  call: Call,
  dataset: unknown,
  params: ParamMap | undefined,
): Stage {
  check(call, dataset instanceof DataFrame, "a DataFrame", dataset);
  const isMap = params === undefined || (params instanceof Map && params.keys().every((key) => key instanceof Param));
  check(call, isMap, "a Map from parameters to values", params);
  // A copy, so that setting a parameter later changes nothing that is under way.
  return stage.copy(params);
}

/** Adds columns to a DataFrame, or to a stream. A subclass of your own has a method `transformed(dataset)`. */
export abstract class Transformer<Values extends object = object> extends Params<Values> {
  /** It is lazy, so a column that is missing is reported by the next action. */
  transform(dataset: DataFrame<unknown>, params?: ParamMap): DataFrame {
    return prepared(this, callOf("transform"), dataset, params).transformed(dataset as DataFrame);
  }

  protected abstract transformed(dataset: DataFrame): DataFrame;
}

/** What an estimator has learnt. It has the estimator's uid and parameters. */
export abstract class Model<Values extends object = object, Data = unknown> extends Transformer<Values> {
  /** @internal Plain data and vectors, so that the model can travel to tasks. */
  readonly data: Data;

  /** Models come from `fit` and `load`. */
  constructor(data: Data) {
    super();
    this.data = data;
  }

  /** @internal */
  override get fitted(): Data {
    return this.data;
  }
}

/** Learns from a DataFrame. A subclass of your own has a method `train(dataset)`. */
export abstract class Estimator<
  Values extends object = object,
  Fitted extends Transformer = Transformer,
> extends Params<Values> {
  async fit(dataset: DataFrame<unknown>, params?: ParamMap): Promise<Fitted> {
    const call = callOf("fit");
    const own = prepared(this, call, dataset, params);
    const model = await asAction(dataset.state.driver, call, () => own.train(dataset as DataFrame, call));
    return model instanceof Model ? model.adopt(own.uid, [...own.given, ...model.given]) : model;
  }

  protected abstract train(dataset: DataFrame, call: Call): Promise<Fitted>;
}

/** Gives predictions a score. A subclass of your own has the methods `score(dataset)` and `isLargerBetter()`. */
export abstract class Evaluator<Values extends object = object> extends Params<Values> {
  async evaluate(dataset: DataFrame<unknown>, params?: ParamMap): Promise<number> {
    const call = callOf("evaluate");
    const own = prepared(this, call, dataset, params);
    return asAction(dataset.state.driver, call, () => own.score(dataset as DataFrame, call));
  }

  abstract isLargerBetter(): boolean;

  protected abstract score(dataset: DataFrame, call: Call): Promise<number>;
}
