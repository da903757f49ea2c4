import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, keeping, numberColumn, withOutputs } from "../core/columns.ts";
import { doubles, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { listOf, real, where } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import {
  type HandleInvalid,
  handleInvalid,
  isPresent,
  MANY_COLUMNS,
  type ManyColumns,
  misused,
  pairedWith,
} from "./column-params.ts";

export interface BucketizerParams extends ManyColumns {
  splits?: readonly number[] | undefined;
  splitsArray?: readonly (readonly number[])[] | undefined;
  handleInvalid: HandleInvalid;
}

const SPLITS = where(
  listOf(real("The bounds of the buckets", "[-inf, inf]")),
  "three or more numbers, each greater than the one before",
  (splits) => splits.length >= 3 && splits.every((split, at) => at === 0 || split > (splits[at - 1] as number)),
);

/**
 * Gives each number the index of the range that it lies in. A range has its lower bound, and the last its upper too.
 *
 * @example
 * new Bucketizer({ inputCol: "age", outputCol: "group", splits: [0, 18, 65, Infinity] }).transform(people);
 */
export class Bucketizer extends Transformer<BucketizerParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    const { inputCols, splits, splitsArray, handleInvalid: mode } = this.values;
    if (inputCols ? splits : splitsArray) misused(this, "needs splits with inputCol, and splitsArray with inputCols.");
    const all = pairedWith(this, inputCols ? this.getSplitsArray() : [this.getSplits()], "splits");
    const rows =
      mode === "skip"
        ? keeping(
            dataset,
            all.map(([input]) => isPresent(numberColumn(input))),
          )
        : dataset;
    return withOutputs(
      rows,
      all.map(([input, output, own]) => [
        output,
        builtIn("$bucket", numberColumn(input), string(input), doubles(own), string(mode)),
      ]),
    );
  }
}
export interface Bucketizer extends Accessors<BucketizerParams> {}

define(Bucketizer, {
  name: "Bucketizer",
  sparkPackage: "feature",
  specs: {
    ...MANY_COLUMNS,
    splits: SPLITS,
    splitsArray: { ...listOf(SPLITS), doc: "The splits for each of inputCols" },
    handleInvalid: handleInvalid("NaN. With keep, it gets the bucket after the last"),
  },
});
