import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Accessors, define } from "../core/define.ts";
import { type Specs, text, whole } from "../core/param.ts";
import type { Transformer } from "../core/stages.ts";
import { meansOf, search, VALIDATOR_SPECS, type ValidatorParams } from "./search.ts";
import { assigned, drawn, splitsOf } from "./splits.ts";
import { restoreTuned, restoreValidator } from "./stored.ts";
import { TunedModel, Validator } from "./validator.ts";

export interface CrossValidatorParams extends ValidatorParams {
  numFolds: number;
  foldCol: string;
}

const specs: Specs<CrossValidatorParams> = {
  ...VALIDATOR_SPECS,
  numFolds: whole("Into how many parts the rows are split", "[2, 1000000]", 3),
  foldCol: text("The column of each row's fold, from 0. Without it, folds are drawn", ""),
};

/**
 * Finds the candidate with the best mean score, holding out each fold of the rows in turn.
 *
 * @example
 * const { bestModel, avgMetrics } = await new CrossValidator({ estimator, estimatorParamMaps, evaluator }).fit(training);
 */
export class CrossValidator extends Validator<CrossValidatorParams, CrossValidatorModel> {
  protected async train(dataset: DataFrame): Promise<CrossValidatorModel> {
    const { numFolds, foldCol } = this.values;
    const rows = foldCol ? assigned(dataset, foldCol) : drawn(dataset, this.ownSeed, (draw) => `${draw} * ${numFolds}`);
    return new CrossValidatorModel(await search(this, dataset, () => splitsOf(rows, numFolds, numFolds, foldCol)));
  }
}
export interface CrossValidator extends Accessors<CrossValidatorParams> {}

export class CrossValidatorModel extends TunedModel<CrossValidatorParams> {
  /** Each candidate's mean score over the folds. */
  get avgMetrics(): number[] {
    return meansOf(this.data.metrics);
  }

  /** The standard deviation of each candidate's scores. */
  get stdMetrics(): number[] {
    const means = this.avgMetrics;
    const squares = this.data.metrics.map((own) =>
      own.map((metric, place) => (metric - (means[place] as number)) ** 2),
    );
    return meansOf(squares).map(Math.sqrt);
  }

  /** With `collectSubModels`, for each fold each candidate's model. */
  get subModels(): Transformer[][] | null {
    return this.data.subModels?.map((own) => [...own]) ?? null;
  }
}
export interface CrossValidatorModel extends Accessors<CrossValidatorParams> {}

define(CrossValidator, { name: "CrossValidator", specs, restore: restoreValidator });
define(CrossValidatorModel, { name: "CrossValidatorModel", specs, restore: restoreTuned });
