import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { real, type Specs } from "../core/param.ts";
import type { Transformer } from "../core/stages.ts";
import { meansOf, search, VALIDATOR_SPECS, type ValidatorParams } from "./search.ts";
import { drawn, splitsOf } from "./splits.ts";
import { restoreTuned, restoreValidator } from "./stored.ts";
import { TunedModel, Validator } from "./validator.ts";

export interface TrainValidationSplitParams extends ValidatorParams {
  trainRatio: number;
}

const specs: Specs<TrainValidationSplitParams> = {
  ...VALIDATOR_SPECS,
  trainRatio: real("The share of the rows that candidates are fitted to", "(0, 1)", 0.75),
};

/**
 * Finds the candidate with the best score on one part of the rows that is held out.
 *
 * @example
 * const model = await new TrainValidationSplit({ estimator, estimatorParamMaps, evaluator, parallelism: 4 }).fit(training);
 */
export class TrainValidationSplit extends Validator<TrainValidationSplitParams, TrainValidationSplitModel> {
  protected async train(dataset: DataFrame): Promise<TrainValidationSplitModel> {
    const rows = drawn(dataset, this.ownSeed, (draw) => `${draw} < ${this.getTrainRatio()}D`);
    return new TrainValidationSplitModel(await search(this, dataset, () => splitsOf(rows, 2, 1)));
  }
}
export interface TrainValidationSplit extends Accessors<TrainValidationSplitParams> {}

export class TrainValidationSplitModel extends TunedModel<TrainValidationSplitParams> {
  /** Each candidate's score. */
  get validationMetrics(): number[] {
    return meansOf(this.data.metrics);
  }

  /** With `collectSubModels`, each candidate's model. */
  get subModels(): Transformer[] | null {
    return this.data.subModels?.flat() ?? null;
  }
}
export interface TrainValidationSplitModel extends Accessors<TrainValidationSplitParams> {}

define(TrainValidationSplit, { name: "TrainValidationSplit", specs, restore: restoreValidator });
define(TrainValidationSplitModel, { name: "TrainValidationSplitModel", specs, restore: restoreTuned });
