import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, numberColumn, withOutputs } from "../core/columns.ts";
import { string, strings } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { listOf, text } from "../core/param.ts";
import { Transformer } from "../core/stages.ts";
import { misused, ONE_COLUMN, type OneColumn } from "./column-params.ts";

export interface IndexToStringParams extends OneColumn {
  labels?: readonly string[] | undefined;
}

/**
 * Turns the numbers of labels back into the labels.
 *
 * @example
 * new IndexToString({ inputCol: "prediction", outputCol: "species", labels: indexer.labels });
 */
export class IndexToString extends Transformer<IndexToStringParams> {
  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    const { labels = [] } = this.values;
    if (labels.length === 0) misused(this, "needs the parameter labels, such as a StringIndexerModel's.");
    return withOutputs(dataset, [
      [this.getOutputCol(), builtIn("$label_at", numberColumn(column), string(column), strings(labels))],
    ]);
  }
}
export interface IndexToString extends Accessors<IndexToStringParams> {}

define(IndexToString, {
  name: "IndexToString",
  sparkPackage: "feature",
  specs: { ...ONE_COLUMN, labels: listOf(text("The label for each number")) },
});
