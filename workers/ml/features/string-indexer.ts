import type { Column } from "../../sql/api/column.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, columnNamed, ifColumnExists, inputColumn, keeping, picked, withOutputs } from "../core/columns.ts";
import { boolean, string, strings } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { oneOf, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import {
  columnPairs,
  type HandleInvalid,
  handleInvalid,
  MANY_COLUMNS,
  type ManyColumns,
  misused,
  pairedWith,
} from "./column-params.ts";

/** Each as SQL. Labels that are equally frequent are in the alphabet's order. */
const ORDERS = {
  frequencyDesc: "-count",
  frequencyAsc: "count",
  alphabetDesc: "0",
  alphabetAsc: "0",
} as const;

export interface StringIndexerParams extends ManyColumns {
  handleInvalid: HandleInvalid;
  stringOrderType: keyof typeof ORDERS;
}

type Labels = readonly (readonly string[])[];

const SCHEMA = "labelsArray array<array<string>>";
const specs: Specs<StringIndexerParams> = {
  ...MANY_COLUMNS,
  handleInvalid: handleInvalid("a NULL or an unseen label. With keep, they get the number after the last"),
  stringOrderType: oneOf("The order of the labels", Object.keys(ORDERS) as (keyof typeof ORDERS)[], "frequencyDesc"),
};

/**
 * Numbers the labels of a column from 0, by default the most frequent first.
 *
 * @example
 * const indexer = await new StringIndexer({ inputCol: "species", outputCol: "label" }).fit(flowers);
 */
export class StringIndexer extends Estimator<StringIndexerParams, StringIndexerModel> {
  protected async train(dataset: DataFrame): Promise<StringIndexerModel> {
    const pairs = columnPairs(this);
    const order = this.getStringOrderType();
    const counted = await picked(dataset, [
      builtIn("array", ...pairs.map(([name]) => builtIn("$known_label", columnNamed(name)))),
    ])
      .selectExpr("posexplode(c0) AS (place, label)")
      .filter("label IS NOT NULL")
      .groupBy("place", "label")
      .count()
      .selectExpr("place", "label", `${ORDERS[order]} AS rank`)
      .orderBy("rank", "label", { ascending: order !== "alphabetDesc" })
      .collect();
    const labels = pairs.map((): string[] => []);
    for (const { place, label } of counted) labels[place as number]?.push(label as string);
    return new StringIndexerModel(labels);
  }
}
export interface StringIndexer extends Accessors<StringIndexerParams> {}

const areLabels = (labels: unknown): boolean =>
  Array.isArray(labels) && labels.every((label) => typeof label === "string") && new Set(labels).size === labels.length;

export class StringIndexerModel extends Model<StringIndexerParams, Labels> {
  /** A model of labels that are known already. */
  static from_labels(labels: readonly string[], params: Partial<StringIndexerParams>): StringIndexerModel {
    return StringIndexerModel.from_arrays_of_labels([labels], params);
  }

  static from_arrays_of_labels(arrayOfLabels: Labels, params: Partial<StringIndexerParams>): StringIndexerModel {
    const model = new StringIndexerModel(structuredClone(arrayOfLabels)).setParams(params);
    const isValid = Array.isArray(arrayOfLabels) && arrayOfLabels.every(areLabels);
    return isValid ? model : misused(model, "needs each column's labels as an array of distinct strings.");
  }

  /** Those of the first column. */
  get labels(): string[] {
    return [...(this.data[0] ?? [])];
  }

  get labelsArray(): string[][] {
    return this.data.map((labels) => [...labels]);
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const all = pairedWith(this, this.data, "labels");
    const mode = this.getHandleInvalid();
    // As in Spark, a missing column is passed over, so that a pipeline that numbers its labels predicts without them.
    const outputs: [string, Column][] = [];
    const areSeen: Column[] = [];
    for (const [input, output, labels] of all) {
      const index = builtIn("$label_index", inputColumn(input, "label"), string(input), strings(labels), string(mode));
      outputs.push([output, ifColumnExists(input, index)]);
      areSeen.push(ifColumnExists(input, index.lt(labels.length), boolean(true)));
    }
    return withOutputs(mode === "skip" ? keeping(dataset, areSeen) : dataset, outputs);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [{ labelsArray: this.data }]);
  }
}
export interface StringIndexerModel extends Accessors<StringIndexerParams> {}

define(StringIndexer, { name: "StringIndexer", sparkPackage: "feature", specs });
define(StringIndexerModel, {
  name: "StringIndexerModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [found] = await loading.rows<{ labelsArray: Labels | null }>("data", SCHEMA);
    return found?.labelsArray?.every(areLabels) ? found.labelsArray : loading.damaged("Its data has no labels.");
  },
});
