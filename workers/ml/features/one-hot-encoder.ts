import { noRows, nullIn } from "../../linalg/input-errors.ts";
import type { Call } from "../../rdd/common/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { withEngine } from "../../sql/api/engine.ts";
import { fail, quoted } from "../../sql/common/errors.ts";
import { builtIn, numberColumn, picked, withOutputs } from "../core/columns.ts";
import { boolean, int, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, oneOf, type Specs } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import { columnPairs, MANY_COLUMNS, type ManyColumns, pairedWith } from "./column-params.ts";

export interface OneHotEncoderParams extends ManyColumns {
  handleInvalid: "error" | "keep";
  dropLast: boolean;
}

const SCHEMA = "categorySizes array<int>";
const specs: Specs<OneHotEncoderParams> = {
  ...MANY_COLUMNS,
  handleInvalid: oneOf(
    "What to do with an unseen category. With keep, they share one more",
    ["error", "keep"],
    "error",
  ),
  dropLast: flag("Whether the last category is a vector of zeros", true),
};

/** `rows` has the columns as `c0`, `c1` and so on. */
async function categoriesSeen(rows: DataFrame, names: readonly string[]): Promise<number[]> {
  const figures = names.map((_, place) => {
    const own = `c${place}`;
    const isCategory = `c${place} BETWEEN 0 AND ${2 ** 31 - 3} AND c${place} % 1 = 0`;
    return `array(max(${own}), count_if(${own} IS NULL), max(if(${isCategory}, NULL, ${own})))`;
  });
  const found = (await rows.selectExpr(`array(${figures}) AS figures`).first())?.figures as (number | null)[][];
  return names.map((name, place) => {
    const [most, nulls, invalid] = found[place] ?? [];
    if (nulls) nullIn(name);
    if (invalid !== null)
      fail(
        "INVALID_LABEL",
        `Each category in ${quoted(name)} must be a whole number from 0, but one is ${invalid}. Number them with StringIndexer.`,
      );
    return (most ?? noRows()) + 1;
  });
}

/**
 * Turns the number of a category into a sparse vector with a 1 at that place.
 *
 * @example
 * const encoder = await new OneHotEncoder({ inputCols: ["cityIndex"], outputCols: ["city"] }).fit(indexed);
 */
export class OneHotEncoder extends Estimator<OneHotEncoderParams, OneHotEncoderModel> {
  protected async train(dataset: DataFrame, call: Call): Promise<OneHotEncoderModel> {
    const names = columnPairs(this).map(([input]) => input);
    const columns = (some: readonly string[]): DataFrame =>
      picked(
        dataset,
        some.map((name) => numberColumn(name)),
      );
    const known = await withEngine(dataset.state, call, async (_, execution) => {
      // A cache would hide where the columns come from.

      const { plan } = await execution.analyze(columns(names).relation, { ignoresCaches: true });
      return (await import("./known-categories.ts")).knownCategories(plan);
    });
    const others = names.filter((_, place) => !known[place]);
    const seen = others.length > 0 ? await categoriesSeen(columns(others), others) : [];
    return new OneHotEncoderModel(known.map((count) => count || (seen.shift() as number)));
  }
}
export interface OneHotEncoder extends Accessors<OneHotEncoderParams> {}

export class OneHotEncoderModel extends Model<OneHotEncoderParams, readonly number[]> {
  get categorySizes(): number[] {
    return [...this.data];
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const all = pairedWith(this, this.data, "categories");
    const keeps = this.getHandleInvalid() === "keep";
    const more = Number(keeps) - Number(this.getDropLast());
    return withOutputs(
      dataset,
      all.map(([input, output, count]) => [
        output,
        builtIn("$one_hot", numberColumn(input), string(input), int(count), int(count + more), boolean(keeps)),
      ]),
    );
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [{ categorySizes: this.data }]);
  }
}
export interface OneHotEncoderModel extends Accessors<OneHotEncoderParams> {}

define(OneHotEncoder, { name: "OneHotEncoder", sparkPackage: "feature", specs });
define(OneHotEncoderModel, {
  name: "OneHotEncoderModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [found] = await loading.rows<{ categorySizes: number[] | null }>("data", SCHEMA);
    return found?.categorySizes?.every((size) => size > 0)
      ? found.categorySizes
      : loading.damaged("Its data has no categories.");
  },
});
