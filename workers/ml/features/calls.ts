/** How a feature transformer calls its function in workers/sql/functions/scalar/features. */
import { portable } from "../../engine/closures/portable.ts";
import { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { type Rescaling, rescaled } from "../../sql/functions/scalar/features/rescaled.ts";
import * as T from "../../sql/types/data-type.ts";
import type { Value } from "../../sql/types/value.ts";
import type { Vector } from "../../sql/types/vectors.ts";
import { builtIn, scripted, withOutputs } from "../core/columns.ts";

const constant = (type: T.DataType, value: Value): Column => new Column({ kind: "literal", type, value });

export const string = (value: string): Column => constant(T.STRING, value);
export const boolean = (value: boolean): Column => constant(T.BOOLEAN, value);
export const int = (value: number): Column => constant(T.INT, value);
export const double = (value: number): Column => constant(T.DOUBLE, value);
export const strings = (values: readonly string[]): Column => constant(T.arrayOf(T.STRING), values);
export const doubles = (values: ArrayLike<number> | null): Column =>
  constant(T.arrayOf(T.DOUBLE), values && Array.from(values));

/** Vectors that are wider are sparse as a rule, and their scales too long to be written into a statement. */
const WIDEST_IN_SQL = 2048;

const rescaling = portable("ml.rescaling", (how: Rescaling) => (vector: Vector | null) => rescaled(vector, how));

export function withRescaled(dataset: DataFrame, outputCol: string, how: Rescaling): DataFrame {
  const { column, scale, shift, offset } = how;
  const call =
    scale.length > WIDEST_IN_SQL
      ? scripted("rescale", rescaling(how), T.VECTOR)
      : (vector: Column) => builtIn("$rescale", vector, string(column), ...[scale, shift, offset].map(doubles));
  return withOutputs(dataset, (inputs) => [[outputCol, call(inputs.vector(column))]]);
}
