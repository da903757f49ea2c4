import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, columnNamed, keeping, withOutputs } from "../core/columns.ts";
import { boolean, strings } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { Transformer } from "../core/stages.ts";
import { type HandleInvalid, handleInvalid, MANY_COLUMNS } from "./column-params.ts";

export interface VectorAssemblerParams {
  inputCols?: readonly string[] | undefined;
  outputCol: string;
  handleInvalid: HandleInvalid;
}

/**
 * Joins columns of numbers, booleans and vectors into one vector, which is dense or sparse, whichever is smaller.
 *
 * @example
 * new VectorAssembler({ inputCols: ["age", "income", "city"], outputCol: "features" }).transform(people);
 */
export class VectorAssembler extends Transformer<VectorAssemblerParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    const names = this.getInputCols();
    const mode = this.getHandleInvalid();
    const columns = names.map(columnNamed);
    const allPresent = builtIn("least", boolean(true), ...columns.map((column) => builtIn("$is_present", column)));
    const vector = builtIn(
      "$assemble",
      builtIn("$assembly_parts", ...columns),
      strings(names),
      boolean(mode !== "error"),
    );
    return withOutputs(mode === "skip" ? keeping(dataset, [allPresent]) : dataset, [[this.getOutputCol(), vector]]);
  }
}
export interface VectorAssembler extends Accessors<VectorAssemblerParams> {}

define(VectorAssembler, {
  name: "VectorAssembler",
  sparkPackage: "feature",
  specs: {
    inputCols: MANY_COLUMNS.inputCols,
    outputCol: MANY_COLUMNS.outputCol,
    handleInvalid: handleInvalid("a row that has a NULL or NaN. With keep, both become NaN"),
  },
});
