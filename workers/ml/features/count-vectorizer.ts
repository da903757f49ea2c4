import { portable } from "../../engine/closures/portable.ts";
import { VECTOR } from "../../linalg/data-types.ts";
import { nullIn } from "../../linalg/input-errors.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { builtIn, inputColumn, picked, scripted, withOutputs } from "../core/columns.ts";
import { double, string } from "../core/constants.ts";
import { type Accessors, define } from "../core/define.ts";
import { flag, real, type Specs, whole } from "../core/param.ts";
import type { Saving } from "../core/saving.ts";
import { Estimator, Model } from "../core/stages.ts";
import { termVector } from "../functions/term-vector.ts";
import { misused, ONE_COLUMN, type OneColumn } from "./column-params.ts";

export interface CountVectorizerParams extends OneColumn {
  vocabSize: number;
  minDF: number;
  maxDF: number;
  minTF: number;
  binary: boolean;
}

const SCHEMA = "vocabulary array<string>";
const specs: Specs<CountVectorizerParams> = {
  ...ONE_COLUMN,
  vocabSize: whole("The most terms to keep", "[1, 2147483647]", 2 ** 18),
  minDF: real("A term is kept only if so many documents have it, or below 1 such a share of them", "[0, inf]", 1),
  maxDF: real("A term is dropped if more documents have it, or below 1 a greater share of them", "[0, inf]", 2 ** 63),
  minTF: real(
    "A term counts only if a document has it so often, or below 1 as such a share of its terms",
    "[0, inf]",
    1,
  ),
  binary: flag("Whether each count is at most 1", false),
};

const countOf = (bound: number, whole: number): number => (bound >= 1 ? bound : bound * whole);

/**
 * Learns a vocabulary, the most frequent term first. Terms that are equally frequent are in the alphabet's order.
 *
 * @example
 * const counter = await new CountVectorizer({ inputCol: "words", outputCol: "counts", minDF: 2 }).fit(tokenized);
 */
export class CountVectorizer extends Estimator<CountVectorizerParams, CountVectorizerModel> {
  protected async train(dataset: DataFrame): Promise<CountVectorizerModel> {
    const column = this.getInputCol();
    const { vocabSize, minDF, maxDF } = this.values;
    const documents = picked(dataset, [builtIn("$not_null", inputColumn(column, "strings"), string(column))]);
    const count = minDF < 1 || maxDF < 1 ? await documents.count() : 0;
    const least = countOf(minDF, count);
    const most = countOf(maxDF, count);
    if (most < least)
      misused(this, `needs maxDF to be at least minDF, but they come to ${most} and ${least} documents.`);
    const terms = await documents
      .selectExpr("c0", "array_distinct(c0) AS once")
      .selectExpr("size(c0) AS length", "concat(c0, once) AS twice")
      .selectExpr("length", "posexplode(twice) AS (place, term)")
      .filter("term IS NOT NULL")
      .selectExpr("term", "int(place < length) AS occurrence", "int(place >= length) AS document")
      .groupBy("term")
      .agg(builtIn("sum", "occurrence").alias("occurrences"), builtIn("sum", "document").alias("documents"))
      .filter(
        double(least)
          .leq(builtIn("double", "documents"))
          .and(double(most).geq(builtIn("double", "documents"))),
      )
      .orderBy("occurrences", "term", { ascending: [false, true] })
      .select("term")
      .take(vocabSize);
    return new CountVectorizerModel(terms.map(({ term }) => term as string));
  }
}
export interface CountVectorizer extends Accessors<CountVectorizerParams> {}

const counting = portable(
  "ml.countingTerms",
  (column: string, vocabulary: readonly string[], minTF: number, isBinary: boolean) => {
    let indices: ReadonlyMap<string | null, number> | undefined;
    return (given: readonly (string | null)[] | null) => {
      indices ??= new Map(vocabulary.map((term, index) => [term, index]));
      const terms = given ?? nullIn(column);
      const known = terms.flatMap((term) => indices?.get(term) ?? []);
      return termVector(vocabulary.length, known, isBinary, countOf(minTF, terms.length));
    };
  },
);

const isVocabulary = (terms: unknown): terms is string[] =>
  Array.isArray(terms) && terms.every((term) => typeof term === "string");

export class CountVectorizerModel extends Model<CountVectorizerParams, readonly string[]> {
  /** A model of terms that are known already. */
  static from_vocabulary(vocabulary: readonly string[], params: Partial<CountVectorizerParams>): CountVectorizerModel {
    const model = new CountVectorizerModel(structuredClone(vocabulary)).setParams(params);
    return isVocabulary(vocabulary) ? model : misused(model, "needs its vocabulary as an array of strings.");
  }

  get vocabulary(): string[] {
    return [...this.data];
  }

  protected transformed(dataset: DataFrame): DataFrame {
    const column = this.getInputCol();
    const { outputCol, minTF, binary } = this.values;
    const count = scripted("countTerms", counting(column, this.data, minTF, binary), VECTOR);
    return withOutputs(dataset, [[outputCol, count(inputColumn(column, "strings"))]]);
  }

  /** @internal */
  override store(saving: Saving): Promise<void> {
    return saving.rows("data", SCHEMA, [{ vocabulary: this.data }]);
  }
}
export interface CountVectorizerModel extends Accessors<CountVectorizerParams> {}

define(CountVectorizer, { name: "CountVectorizer", sparkPackage: "feature", specs });
define(CountVectorizerModel, {
  name: "CountVectorizerModel",
  sparkPackage: "feature",
  specs,
  async restore(loading) {
    const [{ vocabulary } = {}] = await loading.rows<{ vocabulary?: unknown }>("data", SCHEMA);
    return isVocabulary(vocabulary) ? vocabulary : loading.damaged("Its data has no vocabulary.");
  },
});
