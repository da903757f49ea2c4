import { once } from "../../../shared/async.ts";
import { callOf, misuse } from "../../rdd/arguments.ts";
import type { DataFrame } from "../../sql/api/data-frame.ts";
import { BinaryClassificationEvaluator } from "../evaluation/binary.ts";
import { finite, weighted } from "../evaluation/checked.ts";
import { MEASURES, type Measure, MulticlassClassificationEvaluator } from "../evaluation/multiclass.ts";
import { ModelSummary, type Summarized } from "./model-summary.ts";

type Classifier = Summarized & { readonly numClasses: number };

export class ClassificationSummary extends ModelSummary<Classifier> {
  readonly #tallies = once(() =>
    new MulticlassClassificationEvaluator({ ...this.columns, predictionCol: this.predictionCol }).tallies(
      this.predictions,
    ),
  );

  /** Those that the rows have, in ascending order, which is that of each figure "by label". */
  get labels(): Promise<number[]> {
    return this.#tallies().then((tallies) => [...tallies.keys()]);
  }

  get accuracy(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get precisionByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.precisionByLabel);
  }

  get recallByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.recallByLabel);
  }

  get truePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.recallByLabel);
  }

  get falsePositiveRateByLabel(): Promise<number[]> {
    return this.#byLabel(MEASURES.falsePositiveRateByLabel);
  }

  fMeasureByLabel(beta = 1): Promise<number[]> {
    return this.#byLabel(MEASURES.fMeasureByLabel, beta);
  }

  get weightedPrecision(): Promise<number> {
    return this.#weighted(MEASURES.precisionByLabel);
  }

  get weightedRecall(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get weightedTruePositiveRate(): Promise<number> {
    return this.#weighted(MEASURES.recallByLabel);
  }

  get weightedFalsePositiveRate(): Promise<number> {
    return this.#weighted(MEASURES.falsePositiveRateByLabel);
  }

  weightedFMeasure(beta = 1): Promise<number> {
    return this.#weighted(MEASURES.fMeasureByLabel, beta);
  }

  /** For two classes, as are the curves. */
  get areaUnderROC(): Promise<number> {
    const rawPredictionCol = this.#scoreCol("areaUnderROC");
    return new BinaryClassificationEvaluator({ ...this.columns, rawPredictionCol }).evaluate(this.predictions);
  }

  /** The columns `threshold` and `precision`, for each distinct score. */
  get precisionByThreshold(): DataFrame {
    return this.#byThreshold("precision", "try_divide(tp, tp + fp)");
  }

  get recallByThreshold(): DataFrame {
    return this.#byThreshold("recall", "try_divide(tp, positives)");
  }

  get fMeasureByThreshold(): DataFrame {
    return this.#byThreshold("F-Measure", "try_divide(2 * tp, tp + fp + positives)");
  }

  #scoreCol(name: string): string {
    if (this.model.numClasses > 2) throw misuse(callOf(name), "is only for a model of two classes.");
    return this.model.getOrDefault(this.model.hasParam("probabilityCol") ? "probabilityCol" : "rawPredictionCol");
  }

  /** `sql` has the weights of the rows that score at least the threshold, `tp` and `fp`, and that of all `positives`. */
  #byThreshold(name: string, sql: string): DataFrame {
    const scoreCol = this.#scoreCol(name);
    const upTo = (column: string): string => `sum(${column}) OVER (ORDER BY threshold DESC)`;
    return weighted(this.predictions, this.columns.weightCol, {
      score: (inputs) => inputs.vector(scoreCol).getField("values").getItem(1),
      label: (inputs) => finite(inputs, this.labelCol),
    })
      .selectExpr("score", "if(label > 0.5, weight, 0) AS yes", "if(label > 0.5, 0, weight) AS no")
      .groupBy("score")
      .sum("yes", "no")
      .toDF("threshold", "yes", "no")
      .selectExpr("threshold", `${upTo("yes")} AS tp`, `${upTo("no")} AS fp`, "sum(yes) OVER () AS positives")
      .selectExpr("threshold", `${sql} AS \`${name}\``)
      .orderBy("threshold", { ascending: false });
  }

  async #byLabel(measure: Measure, beta = 1): Promise<number[]> {
    return Array.from((await this.#tallies()).values(), (tally) => measure(tally, beta));
  }

  async #weighted(measure: Measure, beta = 1): Promise<number> {
    const tallies = (await this.#tallies()).values();
    return tallies.reduce((sum, one) => sum + (measure(one, beta) * one.actual) / (one.actual + one.others), 0);
  }
}

export class ClassificationTrainingSummary extends ClassificationSummary {
  /** The objective at the start, and after each iteration. */
  readonly objectiveHistory: readonly number[];
  readonly totalIterations: number;

  /** @internal */
  constructor(model: Classifier, dataset: DataFrame, history: readonly number[]) {
    super(model, dataset);
    this.objectiveHistory = history;
    this.totalIterations = history.length - 1;
  }
}
