import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, vectorColumn, withOutputs } from "../core/columns.ts";
import { double, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { real } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import { ONE_COLUMN, type OneColumn } from "./column-params.ts";

export interface NormalizerParams extends OneColumn {
  p: number;
}

/**
 * Divides each vector by its norm. One of zeros stays as it is.
 *
 * @example
 * new Normalizer({ inputCol: "counts", outputCol: "shares", p: 1 }).transform(documents);
 */
export class Normalizer extends Transformer<NormalizerParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    return withOutputs(dataset, [
      [this.getOutputCol(), builtIn("$normalize", vectorColumn(column), string(column), double(this.getP()))],
    ]);
  }
}
export interface Normalizer extends Accessors<NormalizerParams> {}

define(Normalizer, {
  name: "Normalizer",
  sparkPackage: "feature",
  specs: { ...ONE_COLUMN, p: real("The norm's exponent", "[1, inf]", 2) },
});
