/** The call by which scalers change vectors. Its function is in workers/sql/functions/scalar/features. */

import { portable } from "../../engine/closures/portable.ts";
import { VECTOR } from "../../linalg/data-types.ts";
import type { Vector } from "../../linalg/vectors.ts";
import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, scripted, vectorColumn, withOutputs } from "../core/columns.ts";
import { doubles, string } from "../core/constants.ts";
import { type Rescaling, rescaled } from "../functions/rescaled.ts";

/** Vectors that are wider are sparse as a rule, and their scales too long to be written into a statement. */
const WIDEST_IN_SQL = 2048;

const rescaling = portable("ml.rescaling", (how: Rescaling) => (vector: Vector | null) => rescaled(vector, how));

export function withRescaled(dataset: DataFrame, outputCol: string, how: Rescaling): DataFrame {
  const { column, scale, shift, offset } = how;
  const call =
    scale.length > WIDEST_IN_SQL
      ? scripted("rescale", rescaling(how), VECTOR)
      : (vector: Column) => builtIn("$rescale", vector, string(column), ...[scale, shift, offset].map(doubles));
  return withOutputs(dataset, [[outputCol, call(vectorColumn(column))]]);
}
