/** What the two validators share, and their models. */
import type { DataFrame } from "../../sql/api/data-frame.ts";
import type { ParamMap } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model, type Transformer } from "../core/stages.ts";
import { stagesIn, type Tuned, type ValidatorParams } from "./search.ts";
import { storeTuned, storeValidator } from "./stored.ts";

export abstract class Validator<Values extends ValidatorParams, Fitted extends Transformer> extends Estimator<
  Values,
  Fitted
> {
  /** Its estimator and evaluator are copied too, so `extra` may hold their parameters. */
  override copy(extra?: ParamMap): this {
    const copy = super.copy(extra);
    const { estimator, evaluator } = copy.values;
    return copy.setParams({ estimator: estimator?.copy(extra), evaluator: evaluator?.copy(extra) } as Partial<Values>);
  }

  /** @internal Rows that `randomSplit` or an outer validator has chosen with the same seed must be drawn afresh. */
  get ownSeed(): number {
    const inner = [...stagesIn(this.given.values()).values()].filter((stage) => stage instanceof Validator);
    return this.values.seed + 1 / (2 + inner.length);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeValidator(this, saving);
  }
}

export abstract class TunedModel<Values extends ValidatorParams> extends Model<Values, Tuned> {
  /** The best candidate, fitted to all the rows. */
  get bestModel(): Transformer {
    return this.data.bestModel;
  }

  /** Its best model is copied too, so `extra` may hold that one's parameters. */
  override copy(extra?: ParamMap): this {
    const type = this.constructor as new (data: Tuned) => this;
    return new type({ ...this.data, bestModel: this.bestModel.copy(extra) }).adopt(this.uid, super.copy(extra).given);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    return this.bestModel.transform(dataset);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return storeTuned(this, this.data, saving);
  }
}
