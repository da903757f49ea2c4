import type { DataFrame } from "../../sql/api/data-frame.ts";
import { unsupported } from "../../sql/common/errors.ts";
import { builtIn, inputColumn, withOutputs } from "../core/columns.ts";
import { boolean, int, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, whole } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import { ONE_COLUMN, type OneColumn } from "./column-params.ts";

export interface HashingTFParams extends OneColumn {
  numFeatures: number;
  binary: boolean;
}

/**
 * Counts terms, each at the index that Spark's hash gives it.
 *
 * @example
 * new HashingTF({ inputCol: "words", outputCol: "counts", numFeatures: 2 ** 16 }).transform(tokenized);
 */
export class HashingTF extends Transformer<HashingTFParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    const { outputCol, numFeatures, binary } = this.values;
    const counts = builtIn(
      "$hashed_terms",
      inputColumn(column, "terms"),
      string(column),
      int(numFeatures),
      boolean(binary),
    );
    return withOutputs(dataset, [[outputCol, counts]]);
  }
}
export interface HashingTF extends Accessors<HashingTFParams> {}

define(HashingTF, {
  name: "HashingTF",
  sparkPackage: "feature",
  specs: {
    ...ONE_COLUMN,
    numFeatures: whole("The size of its vectors", "[1, 2147483647]", 2 ** 18),
    binary: flag("Whether each count is at most 1", false),
  },
  restore: async ({ metadata, folder }) =>
    Number.parseInt(metadata.sparkVersion, 10) < 3
      ? unsupported(`the hash of Spark 2, which the HashingTF in ${folder} has`)
      : {},
});
