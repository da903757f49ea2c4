import { callOf, check } from "../../rdd/common/arguments.ts";
import { DataFrame } from "../../sql/api/data-frame.ts";
import type { Transformer } from "../core/stages.ts";
import type { LinearParams } from "./params.ts";

export interface Summarized extends Transformer<LinearParams> {
  /** @internal */
  withAll(...outputs: readonly string[]): this;
}

/** How a model does on some rows. Each figure is a promise, and no job runs until one is asked for. */
export abstract class ModelSummary<Of extends Summarized> {
  /** @internal */
  protected readonly model: Of;
  readonly #dataset: DataFrame<unknown>;

  /** @internal */
  constructor(model: Of, dataset: DataFrame<unknown>) {
    check(callOf("evaluate"), dataset instanceof DataFrame, "a DataFrame", dataset);
    const outputs = ["predictionCol", "rawPredictionCol", "probabilityCol"].filter((name) => model.hasParam(name));
    this.model = model.withAll(...outputs);
    this.#dataset = dataset;
  }

  get predictions(): DataFrame {
    return this.model.transform(this.#dataset);
  }

  get featuresCol(): string {
    return this.model.values.featuresCol;
  }

  get labelCol(): string {
    return this.model.values.labelCol;
  }

  get predictionCol(): string {
    return this.model.values.predictionCol;
  }

  /** @internal For an evaluator. */
  protected get columns(): Pick<LinearParams, "labelCol" | "weightCol"> {
    return { labelCol: this.labelCol, weightCol: this.model.values.weightCol };
  }
}
