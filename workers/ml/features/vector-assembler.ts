import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { isVector } from "../../sql/types/data-type.ts";
import { builtIn, type Inputs, keeping, withOutputs } from "../core/columns.ts";
import { boolean, string, strings } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { Transformer } from "../core/stages.ts";
import { type HandleInvalid, handleInvalid, isPresent, MANY_COLUMNS } from "./column-params.ts";

export interface VectorAssemblerParams {
  inputCols?: readonly string[] | undefined;
  outputCol: string;
  handleInvalid: HandleInvalid;
}

const holdsVectors = (inputs: Inputs, name: string): boolean => isVector(inputs.any(name).type);

/** A struct of the vectors, and of an array for each run of numbers between them. */
function partsOf(inputs: Inputs, names: readonly string[]): Column {
  const parts: (Column | Column[])[] = [];
  for (const name of names) {
    const last = parts.at(-1);
    if (holdsVectors(inputs, name)) parts.push(inputs.vector(name));
    else if (Array.isArray(last)) last.push(inputs.number(name));
    else parts.push([inputs.number(name)]);
  }
  const fields = parts.map((part, place) => [
    string(`p${place}`),
    Array.isArray(part) ? builtIn("array", ...part) : part,
  ]);
  return builtIn("named_struct", ...fields.flat());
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
    const isValid = (inputs: Inputs, name: string): Column =>
      holdsVectors(inputs, name) ? inputs.vector(name).isNotNull() : isPresent(inputs.number(name));
    const allValid = (inputs: Inputs): Column =>
      builtIn("least", boolean(true), ...names.map((name) => isValid(inputs, name)));
    return withOutputs(mode === "skip" ? keeping(dataset, (inputs) => [allValid(inputs)]) : dataset, (inputs) => [
      [this.getOutputCol(), builtIn("$assemble", partsOf(inputs, names), strings(names), boolean(mode !== "error"))],
    ]);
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
